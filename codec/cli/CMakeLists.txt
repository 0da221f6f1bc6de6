add_executable(redbin_tool check.c convert.c diff.c explain.c input.c main.c message.c options.c
               output.c print.c)
set_target_properties(redbin_tool PROPERTIES OUTPUT_NAME redbin)
target_include_directories(redbin_tool PRIVATE ${PROJECT_SOURCE_DIR})
if(REDRPC_JSON)
    target_link_libraries(redbin_tool PRIVATE redbin-json_static)
else() # libredbin refuses the format, and says why
    target_link_libraries(redbin_tool PRIVATE redbin_static)
    target_compile_definitions(redbin_tool PRIVATE redbin_json_read=redbin_read
                               redbin_json_write=redbin_write)
endif()
target_link_libraries(redbin_tool PRIVATE redrpc_common)
