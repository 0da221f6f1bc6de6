pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

add_executable(client_worker worker.c)
target_link_libraries(client_worker PRIVATE redrpc)

add_library(client_fixture STATIC fixture.c)
target_link_libraries(client_fixture PUBLIC redrpc_static test_support)

redrpc_add_suite(calls LIBRARIES client_fixture PkgConfig::UV)
redrpc_add_suite(chaos LIBRARIES client_fixture)
redrpc_add_suite(connecting LIBRARIES client_fixture)
redrpc_add_suite(failures LIBRARIES client_fixture)
redrpc_add_suite(serving LIBRARIES client_fixture)
redrpc_add_suite(threads LIBRARIES client_fixture LABELS threads)
redrpc_add_suite(wire LIBRARIES client_fixture)

redrpc_add_suite(costs LIBRARIES client_fixture test_allocations)
target_link_options(test_client_costs PRIVATE LINKER:--wrap=send)
