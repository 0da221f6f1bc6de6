add_library(test_convert STATIC convert.c)
target_link_libraries(test_convert PUBLIC redbin-json_static test_support)

redrpc_add_suite(json LIBRARIES test_convert)
