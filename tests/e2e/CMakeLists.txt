if(REDRPC_PLATFORM STREQUAL posix)
    add_compile_definitions(POSIX_SIDE)
endif()

redrpc_add_suite(preserves)
redrpc_add_suite(preserves_library)
redrpc_add_suite(redbin_tool)

foreach(part admin bench call keys serve relay topics)
    redrpc_add_suite(redrpc_${part} SOURCES redrpc_tool.c)
endforeach()
redrpc_add_suite(preserves_red LIBRARIES test_red_players)
set_tests_properties(e2e/preserves_red PROPERTIES FIXTURES_REQUIRED red_players)

add_executable(pool_worker pool_worker.c)
target_link_libraries(pool_worker PRIVATE redrpc_static)
redrpc_add_suite(redrpc_pool SOURCES redrpc_tool.c pool_checks.c)
add_dependencies(test_e2e_redrpc_pool pool_worker)
redrpc_add_suite(redrpc_pool_red SOURCES redrpc_tool.c pool_checks.c LIBRARIES test_red_players
                 TIMEOUT 600)
set_tests_properties(e2e/redrpc_pool_red PROPERTIES FIXTURES_REQUIRED red_players)

redrpc_add_script(redrpc_stubs)
set_property(TEST e2e/redrpc_stubs APPEND PROPERTY ENVIRONMENT "CC=${CMAKE_C_COMPILER}"
             "SANITIZE=${REDRPC_SANITIZE}")

redrpc_add_suite(idle SOURCES redrpc_tool.c)
redrpc_add_suite(redrpc_store SOURCES redrpc_tool.c)
add_dependencies(test_e2e_idle example_inventory example_worker embed)
