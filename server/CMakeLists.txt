add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(server)
target_link_libraries(server_objects PUBLIC proto_objects)
target_sources(server_objects PRIVATE settings/settings.c settings/sources.c settings/table.c
               settings/value.c)
