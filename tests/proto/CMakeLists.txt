redrpc_add_suite(ini LIBRARIES proto_objects)
