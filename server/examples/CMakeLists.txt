redrpc_add_module(greeter greeter.c)

add_executable(embed embed.c)
target_link_libraries(embed PRIVATE redrpc-server)
set_target_properties(embed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
