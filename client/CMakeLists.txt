add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(client)
target_link_libraries(client_objects PUBLIC proto_objects)
target_sources(client_objects PRIVATE core/calling.c core/client.c core/connection.c core/delivery.c
               core/dialer.c core/greeting.c core/job.c core/loop.c core/offer.c core/pending.c
               core/poller.c core/result.c)

redrpc_add_library(redrpc OBJECTS client proto INCLUDES client/include proto/include USES redbin
                   NEEDS ${PROTO_NEEDS})

if(REDRPC_BUILD_TESTS)
    add_subdirectory(examples)
endif()
add_subdirectory(cli)
