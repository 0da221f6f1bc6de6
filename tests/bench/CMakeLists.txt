pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
add_compile_options(-O2)

add_executable(bench chart.c child.c client.c codec.c growth.c json.c latency.c load.c main.c report.c roles.c
               encryption.c heavy.c neighbours.c orders.c topics.c
               script.c specimen.c store.c store_load.c system.c threads.c traffic.c)
target_include_directories(bench PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_definitions(bench PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           BUILD_DIR="${PROJECT_BINARY_DIR}" WITH_TLS=$<BOOL:${REDRPC_TLS}>)
target_link_libraries(bench PRIVATE redrpc_static PkgConfig::SODIUM PkgConfig::UV m)
add_dependencies(bench redrpcd redrpc_tool)

# Only that the rows still run and get the right replies; no figure is judged.
add_test(NAME bench/rows COMMAND_EXPAND_LISTS COMMAND bench --rounds 1 --duration 10ms $<$<BOOL:${REDRPC_HAS_SQLITE}>:store> keyed routed orders latency large threads)

add_subdirectory(red)
