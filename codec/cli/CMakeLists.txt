add_executable(redbin_tool check.c convert.c diff.c explain.c input.c main.c message.c options.c
               output.c patch.c print.c)
set_target_properties(redbin_tool PROPERTIES OUTPUT_NAME redbin)
target_include_directories(redbin_tool PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(redbin_tool PRIVATE redbin_static redrpc_common)
