redrpc_add_suite(buffer)
