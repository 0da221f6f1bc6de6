add_library(test_cluster STATIC delay.c nats.c)
target_link_libraries(test_cluster PUBLIC test_support redrpc-server_static)

add_executable(cluster_load load.c)
target_link_libraries(cluster_load PRIVATE redrpc_static)
add_dependencies(test_cluster cluster_load)

redrpc_add_suite(calls SOURCES ../server/keyed.c LIBRARIES test_cluster PkgConfig::SODIUM)
redrpc_add_suite(topic_faults SOURCES ledger.c ../server/keyed.c LIBRARIES test_cluster
                 PkgConfig::SODIUM)
redrpc_add_suite(link SOURCES operator.c LIBRARIES test_cluster PkgConfig::SODIUM)
foreach(suite channel group records servers sharing surveys topics)
    redrpc_add_suite(${suite} LIBRARIES test_cluster)
endforeach()
redrpc_add_suite(restart LIBRARIES test_cluster)
redrpc_add_suite(red LIBRARIES test_cluster test_red_players)
set_tests_properties(cluster/red PROPERTIES FIXTURES_REQUIRED red_players)

if(REDRPC_INSTALL AND NOT REDRPC_SANITIZE)
    redrpc_add_script(compose LABELS containers RESOURCE_LOCK docker COST 90)
endif()
