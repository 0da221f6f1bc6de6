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

if(REDRPC_TLS AND REDRPC_HTTP AND REDRPC_HAS_SQLITE)
    redrpc_add_suite(soak LIBRARIES faults_fixture client_fixture test_cluster)
    target_compile_definitions(test_cluster_soak PRIVATE
                               CERTIFICATES="${PROJECT_BINARY_DIR}/tests/client/certificates/")
    redrpc_add_test(cluster/long_soak slow test_cluster_soak)
    set_tests_properties(cluster/soak cluster/long_soak PROPERTIES FIXTURES_REQUIRED certificates)
    set_tests_properties(cluster/long_soak PROPERTIES TIMEOUT 5400 ENVIRONMENT
                         "SOAK_CALLS=1500000;SOAK_SECONDS=1800;CK_TIMEOUT_MULTIPLIER=90")
endif()

if(REDRPC_INSTALL AND NOT REDRPC_SANITIZE)
    redrpc_add_script(compose LABELS containers RESOURCE_LOCK docker COST 90)
endif()
