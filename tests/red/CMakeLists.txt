add_test(NAME red/assembled COMMAND ${PROJECT_SOURCE_DIR}/client/red/assemble.sh --check)

add_library(test_red_players STATIC players.c)
target_link_libraries(test_red_players PUBLIC test_support)

add_test(NAME red/compile COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/compile.sh ${CMAKE_CURRENT_BINARY_DIR})
set_tests_properties(red/compile PROPERTIES FIXTURES_SETUP red_players TIMEOUT 1800)

# A suite that runs real Red, once red/compile has made the compiled players.
function(redrpc_add_red_suite name)
    redrpc_add_suite(${name} LIBRARIES test_red_players ${ARGN})
    set_tests_properties(red/${name} PROPERTIES FIXTURES_REQUIRED red_players)
endfunction()

redrpc_add_red_suite(library)
redrpc_add_red_suite(pairs redrpc_static TIMEOUT 600)
redrpc_add_red_suite(keys redrpc_static TIMEOUT 600)
redrpc_add_red_suite(relay TIMEOUT 600)
redrpc_add_red_suite(failover TIMEOUT 600)
redrpc_add_red_suite(waits TIMEOUT 600)
redrpc_add_red_suite(store TIMEOUT 600)
redrpc_add_red_suite(odd m TIMEOUT 600 SOURCES ../codec/odd_values.c ../codec/linked.c
                     ../codec/patch/random_steps.c)
redrpc_add_red_suite(soak LABELS slow TIMEOUT 3600)

redrpc_add_suite(replay)
redrpc_add_suite(view TIMEOUT 600)
