redrpc_add_suite(ini LIBRARIES proto_objects)
redrpc_add_suite(key_file LIBRARIES proto_objects)
