target_sources(server_objects PRIVATE answer_rate.c bundle.c cluster.c drain.c listing.c outbound.c
               publish.c remote_callee.c remote_caller.c subject.c nats/envelope.c)

pkg_check_modules(NATS IMPORTED_TARGET GLOBAL libnats)
option(REDRPC_NATS "Let daemons form a cluster through NATS" ON)
if(REDRPC_NATS AND NATS_FOUND)
    target_sources(server_objects PRIVATE nats/link.c nats/options.c)
    target_link_libraries(server_objects PUBLIC PkgConfig::NATS)
    set(SERVER_NEEDS ${SERVER_NEEDS} PkgConfig::NATS PARENT_SCOPE)
else()
    target_sources(server_objects PRIVATE nats/absent.c)
endif()
