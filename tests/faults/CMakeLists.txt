add_library(faults_fixture STATIC fixture.c)
target_link_libraries(faults_fixture PUBLIC test_support)
target_compile_definitions(faults_fixture PUBLIC WITH_HTTP=$<BOOL:${REDRPC_HTTP}>)
if(REDRPC_HTTP)
    target_link_libraries(faults_fixture PUBLIC test_web)
endif()

redrpc_add_suite(codec_memory LIBRARIES faults_fixture test_allocations)
redrpc_add_suite(server_memory LIBRARIES faults_fixture client_fixture redrpc-server_static
                 test_allocations)
redrpc_add_suite(limits SOURCES ../codec/assemble.c LIBRARIES faults_fixture)
redrpc_add_suite(crafted LIBRARIES faults_fixture)
redrpc_add_suite(machine LIBRARIES faults_fixture client_fixture)
redrpc_add_suite(threads LIBRARIES redrpc-server_static LABELS threads)

if(REDRPC_HTTP AND REDRPC_HAS_SQLITE)
    redrpc_add_suite(soak SOURCES soak_visitors.c LIBRARIES faults_fixture client_fixture)
    redrpc_add_test(faults/long_soak slow test_faults_soak)
    set_tests_properties(faults/long_soak PROPERTIES TIMEOUT 5400 ENVIRONMENT
                         "SOAK_CALLS=5000000;SOAK_SECONDS=1800;CK_TIMEOUT_MULTIPLIER=90")
endif()

# One source gives a module for each way of failing to load.
foreach(flaw NO_ENTRY REFUSES UNRESOLVED)
    add_library(module_${flaw} MODULE broken_module.c)
    set_target_properties(module_${flaw} PROPERTIES PREFIX "" OUTPUT_NAME ${flaw}
                          LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    target_compile_definitions(module_${flaw} PRIVATE ${flaw})
    target_include_directories(module_${flaw} PRIVATE
                               $<TARGET_PROPERTY:demo_module,INCLUDE_DIRECTORIES>)
    add_dependencies(test_faults_machine module_${flaw})
endforeach()
