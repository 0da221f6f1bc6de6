if(REDRPC_HTTP)
    include(${PROJECT_SOURCE_DIR}/.cmake/llhttp.cmake)
endif()

add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(server)
target_link_libraries(server_objects PUBLIC proto_objects PkgConfig::UV)
target_compile_definitions(server_objects PRIVATE
                           REDRPC_MODULE_DIR="${CMAKE_INSTALL_PREFIX}/lib/redrpc")

# redrpc_add_server_folders(FOLDER...): every source of each becomes part of the server.
function(redrpc_add_server_folders)
    foreach(folder ${ARGN})
        file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.c)
        target_sources(server_objects PRIVATE ${sources})
    endforeach()
endfunction()

redrpc_add_server_folders(. settings core patterns)
redrpc_add_server_folders(admin admission auth builtins handlers offload routing topics transport)

set(SERVER_NEEDS ${PROTO_NEEDS} PkgConfig::UV ${CMAKE_DL_LIBS})

if(REDRPC_HTTP)
    redrpc_add_server_folders(console http metrics openapi)
    include(console/files.cmake)
    target_link_libraries(server_objects PUBLIC http_parser)
    list(APPEND SERVER_NEEDS ${HTTP_PARSER_NEEDS})
endif()

option(REDRPC_NATS "Let daemons form a cluster through NATS" ON)
pkg_check_modules(NATS IMPORTED_TARGET GLOBAL libnats)
set(REDRPC_HAS_CLUSTER OFF CACHE INTERNAL "")
if(REDRPC_NATS AND NATS_FOUND)
    set(REDRPC_HAS_CLUSTER ON CACHE INTERNAL "")
    redrpc_add_server_folders(cluster cluster/bus cluster/calls cluster/group cluster/members cluster/nats
                              cluster/topics)
    target_link_libraries(server_objects PUBLIC PkgConfig::NATS)
    list(APPEND SERVER_NEEDS PkgConfig::NATS)
endif()

if(REDRPC_TLS)
    redrpc_add_server_folders(tls)
endif()

add_subdirectory(store)

set_property(SOURCE subsystems.c PROPERTY COMPILE_DEFINITIONS
             REDRPC_TLS=$<BOOL:${REDRPC_TLS}>
             REDRPC_HTTP=$<BOOL:${REDRPC_HTTP}> REDRPC_NATS=$<BOOL:${REDRPC_HAS_CLUSTER}>)

# Whoever gives a setting of a feature that is left out is told so.
set(left_out "$<$<NOT:$<BOOL:${REDRPC_HTTP}>>:\"HTTP\",>")
string(APPEND left_out "$<$<NOT:$<BOOL:${REDRPC_HAS_CLUSTER}>>:\"NATS\",>")
string(APPEND left_out "$<$<NOT:$<BOOL:${REDRPC_TLS}>>:\"TLS\",>")
set_property(SOURCE settings/schema.c PROPERTY COMPILE_DEFINITIONS REDRPC_LEFT_OUT=${left_out})

redrpc_add_library(redrpc-server OBJECTS server proto ${HTTP_PARSER_OBJECTS} INCLUDES server/include proto/include
                   USES redbin NEEDS ${SERVER_NEEDS})

add_subdirectory(daemon)
add_subdirectory(modules)
if(REDRPC_BUILD_TESTS)
    add_subdirectory(examples)
endif()
