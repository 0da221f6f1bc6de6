pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

add_executable(client_worker worker.c)
target_link_libraries(client_worker PRIVATE redrpc)

add_library(client_fixture STATIC fixture.c scripted.c)
target_link_libraries(client_fixture PUBLIC redrpc_static test_support)
add_dependencies(client_fixture client_worker example_caller example_worker)

redrpc_add_suite(blocking LIBRARIES client_fixture LABELS threads)
redrpc_add_suite(calls LIBRARIES client_fixture PkgConfig::UV)
redrpc_add_suite(chaos LIBRARIES client_fixture)
redrpc_add_suite(connecting LIBRARIES client_fixture)
redrpc_add_suite(keys LIBRARIES client_fixture)
redrpc_add_suite(resuming LIBRARIES client_fixture)
redrpc_add_suite(serving LIBRARIES client_fixture)
redrpc_add_suite(shared LIBRARIES client_fixture LABELS threads)
redrpc_add_suite(threads LIBRARIES client_fixture LABELS threads)
redrpc_add_suite(traces LIBRARIES client_fixture)
redrpc_add_suite(topics LIBRARIES client_fixture)
redrpc_add_suite(wire LIBRARIES client_fixture)

add_library(failing_module MODULE failing.c failing_module.c)
target_include_directories(failing_module PRIVATE ${PROJECT_SOURCE_DIR}
                           ${PROJECT_SOURCE_DIR}/codec/include ${PROJECT_SOURCE_DIR}/proto/include
                           ${PROJECT_SOURCE_DIR}/server/include)
set_target_properties(failing_module PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
redrpc_add_suite(failures LIBRARIES client_fixture)
target_sources(test_client_failures PRIVATE failing.c)
target_compile_definitions(test_client_failures PRIVATE FAILING_MODULE="$<TARGET_FILE:failing_module>")
add_dependencies(test_client_failures failing_module)

redrpc_add_suite(lookup LIBRARIES client_fixture LABELS threads)
target_sources(test_client_lookup PRIVATE ${PROJECT_SOURCE_DIR}/client/cli/relay/dial.c
               ${PROJECT_SOURCE_DIR}/client/cli/loop/poller.c)
target_link_options(test_client_lookup PRIVATE LINKER:--wrap=getaddrinfo)

redrpc_add_suite(costs LIBRARIES client_fixture test_allocations)
target_link_options(test_client_costs PRIVATE LINKER:--wrap=send)

redrpc_add_suite(store LIBRARIES client_fixture)
target_compile_definitions(test_client_store PRIVATE REDRPC_SQLITE=${REDRPC_HAS_SQLITE})

if(REDRPC_TLS AND REDRPC_HTTP)
    set(certificates ${CMAKE_CURRENT_BINARY_DIR}/certificates)
    add_test(NAME client/certificates COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/certificates.sh ${certificates})
    set_tests_properties(client/certificates PROPERTIES FIXTURES_SETUP certificates)
    redrpc_add_suite(tls LIBRARIES client_fixture redrpc-server_static)
    target_compile_definitions(test_client_tls PRIVATE CERTIFICATES="${certificates}/")
    set_tests_properties(client/tls PROPERTIES FIXTURES_REQUIRED certificates)
endif()
