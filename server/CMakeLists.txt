add_compile_options(${REDRPC_STRICT_WARNINGS})

pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

redrpc_add_objects(server)
target_link_libraries(server_objects PUBLIC proto_objects PkgConfig::UV)
target_compile_definitions(server_objects PRIVATE
                           REDRPC_MODULE_DIR="${CMAKE_INSTALL_PREFIX}/lib/redrpc")
target_sources(server_objects PRIVATE auth/gate.c auth/lobby.c)
target_sources(server_objects PRIVATE core/builtin.c core/dispatch.c core/log.c core/module.c
               core/peer.c core/registry.c core/server.c core/spec.c core/tidy.c)
target_sources(server_objects PRIVATE routing/liveness.c routing/offer.c routing/queue.c
               routing/route.c)
target_sources(server_objects PRIVATE settings/settings.c settings/sources.c settings/table.c
               settings/value.c)
target_sources(server_objects PRIVATE transport/bell.c)
target_sources(server_objects PRIVATE transport/connection.c transport/endpoint.c
               transport/listener.c transport/loop.c transport/pool.c transport/socket.c)

set(SERVER_NEEDS ${PROTO_NEEDS} PkgConfig::UV ${CMAKE_DL_LIBS})

redrpc_add_library(redrpc-server OBJECTS server proto INCLUDES server/include proto/include
                   USES redbin NEEDS ${SERVER_NEEDS})

add_subdirectory(daemon)
add_subdirectory(modules)
if(REDRPC_BUILD_TESTS)
    add_subdirectory(examples)
endif()
