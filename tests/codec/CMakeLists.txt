redrpc_add_suite(buffer)
redrpc_add_suite(pack)
redrpc_add_suite(text)
add_subdirectory(siblings)
