add_library(test_convert STATIC convert.c)
target_link_libraries(test_convert PUBLIC redbin-json_static test_support)

foreach(name all_formats cursor files json preserves real_red ron)
    redrpc_add_suite(${name} LIBRARIES test_convert)
endforeach()
redrpc_add_suite(vectors SOURCES notation.c LIBRARIES test_convert)
