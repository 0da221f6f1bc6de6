if(REDRPC_HTTP)
    include(${PROJECT_SOURCE_DIR}/.cmake/llhttp.cmake)
endif()

add_compile_options(${REDRPC_STRICT_WARNINGS})

pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

redrpc_add_objects(server)
target_link_libraries(server_objects PUBLIC proto_objects PkgConfig::UV)
target_compile_definitions(server_objects PRIVATE
                           REDRPC_MODULE_DIR="${CMAKE_INSTALL_PREFIX}/lib/redrpc")
target_sources(server_objects PRIVATE auth/gate.c auth/lobby.c)
target_sources(server_objects PRIVATE core/accounts.c core/builtin.c core/dispatch.c core/log.c
               core/module.c core/peer.c core/registry.c core/server.c core/spec.c core/tidy.c)
target_sources(server_objects PRIVATE routing/liveness.c routing/offer.c routing/queue.c
               routing/relay.c routing/route.c)
target_sources(server_objects PRIVATE settings/settings.c settings/sources.c settings/table.c
               settings/value.c)
target_sources(server_objects PRIVATE transport/bell.c)
target_sources(server_objects PRIVATE transport/connection.c transport/endpoint.c
               transport/listener.c transport/loop.c transport/pool.c transport/socket.c)

set(SERVER_NEEDS ${PROTO_NEEDS} PkgConfig::UV ${CMAKE_DL_LIBS})

if(REDRPC_HTTP)
    target_sources(server_objects PRIVATE http/connection.c http/door.c http/frames.c http/request.c
                   http/response.c http/routes.c http/rpc.c http/session.c http/single.c
                   http/target.c metrics/metrics.c)
    target_compile_definitions(server_objects PRIVATE REDRPC_JSON=$<BOOL:${REDRPC_JSON}>)
    target_link_libraries(server_objects PUBLIC http_parser)
    list(APPEND SERVER_NEEDS ${HTTP_PARSER_NEEDS})
else()
    target_sources(server_objects PRIVATE http/absent.c)
endif()
if(REDRPC_HTTP AND REDRPC_JSON)
    target_sources(server_objects PRIVATE http/call.c)
    target_link_libraries(server_objects PUBLIC redbin-json_static)
    set(SERVER_USES redbin-json)
endif()

add_subdirectory(cluster)

redrpc_add_library(redrpc-server OBJECTS server proto ${HTTP_PARSER_OBJECTS} INCLUDES server/include proto/include
                   USES redbin ${SERVER_USES} NEEDS ${SERVER_NEEDS})

add_subdirectory(daemon)
add_subdirectory(modules)
if(REDRPC_BUILD_TESTS)
    add_subdirectory(examples)
endif()
