add_library(test_cluster STATIC nats.c)
target_link_libraries(test_cluster PUBLIC test_support)
target_compile_definitions(test_cluster PRIVATE BUILT_WITH_NATS)

add_executable(cluster_load load.c)
target_link_libraries(cluster_load PRIVATE redrpc_static)

redrpc_add_suite(calls SOURCES ../server/keyed.c LIBRARIES test_cluster PkgConfig::SODIUM)
redrpc_add_suite(link SOURCES operator.c LIBRARIES test_cluster redrpc-server_static PkgConfig::SODIUM)
redrpc_add_suite(bundles LIBRARIES test_cluster redrpc-server_static)
redrpc_add_suite(restart LIBRARIES test_cluster)
redrpc_add_suite(red LIBRARIES test_cluster test_red_players)
set_tests_properties(cluster/red PROPERTIES FIXTURES_REQUIRED red_players)

if(REDRPC_INSTALL AND NOT REDRPC_SANITIZE)
    redrpc_add_script(compose LABELS system RESOURCE_LOCK docker COST 90)
endif()
