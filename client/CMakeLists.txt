add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(client)
target_link_libraries(client_objects PUBLIC proto_objects)
file(GLOB sources CONFIGURE_DEPENDS core/*.c store/*.c)
target_sources(client_objects PRIVATE ${sources})
set_property(SOURCE core/trust.c PROPERTY COMPILE_DEFINITIONS REDRPC_TLS=$<BOOL:${REDRPC_TLS}>)

redrpc_add_library(redrpc OBJECTS client proto INCLUDES client/include proto/include USES redbin
                   NEEDS ${PROTO_NEEDS})

if(REDRPC_BUILD_TESTS)
    add_subdirectory(examples)
endif()
add_subdirectory(cli)
