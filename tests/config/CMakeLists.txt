redrpc_add_suite(ini LIBRARIES redrpc_common)
redrpc_add_suite(options LIBRARIES redrpc_common)
