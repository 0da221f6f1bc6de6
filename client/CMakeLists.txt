add_compile_options(${REDRPC_STRICT_WARNINGS})

redrpc_add_objects(client)
target_link_libraries(client_objects PUBLIC proto_objects)
target_sources(client_objects PRIVATE core/backoff.c core/calling.c core/channel.c core/client.c
               core/closing.c core/connection.c core/delivery.c core/dialer.c core/greeting.c
               core/lookup.c core/loop.c core/pending.c core/poller.c core/registration.c core/relay.c
               core/result.c core/running.c core/sending.c core/served.c core/status.c
               core/thread_pool.c core/topic.c core/tracing.c core/wait.c)
target_sources(client_objects PRIVATE store/methods.c store/mirror.c store/update.c store/watch.c)

redrpc_add_library(redrpc OBJECTS client proto INCLUDES client/include proto/include USES redbin
                   NEEDS ${PROTO_NEEDS})

if(REDRPC_BUILD_TESTS)
    add_subdirectory(examples)
endif()
add_subdirectory(cli)
