redrpc_add_suite(platform LIBRARIES redrpc_common LABELS threads)
