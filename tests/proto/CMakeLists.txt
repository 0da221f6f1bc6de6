redrpc_add_suite(key_file LIBRARIES proto_objects)
redrpc_add_suite(containers LIBRARIES redrpc-server_static)
redrpc_add_suite(session LIBRARIES redrpc-server_static)
redrpc_add_suite(suites LIBRARIES proto_objects)
