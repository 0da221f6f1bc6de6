add_executable(redrpc_tool main.c command_line.c daemon.c notation.c output.c arguments.c)
target_sources(redrpc_tool PRIVATE call.c help.c keygen.c list.c ping.c stats.c)
target_sources(redrpc_tool PRIVATE serve.c job.c child.c)
target_sources(redrpc_tool PRIVATE bench.c histogram.c tally.c)
set_target_properties(redrpc_tool PROPERTIES OUTPUT_NAME redrpc)
target_include_directories(redrpc_tool PRIVATE ${PROJECT_SOURCE_DIR})

# Linked statically, since it also uses what the library keeps private: key files and units.
target_link_libraries(redrpc_tool PRIVATE redrpc_static PkgConfig::SODIUM)

if(TARGET redbin-json_static)
    target_compile_definitions(redrpc_tool PRIVATE WITH_JSON)
    target_link_libraries(redrpc_tool PRIVATE redbin-json_static)
endif()
