add_compile_options(${REDRPC_STRICT_WARNINGS})

# These objects go into both libredrpc and libredrpc-server.
redrpc_add_objects(proto)
target_link_libraries(proto_objects PUBLIC redbin_objects redrpc_common PkgConfig::SODIUM Threads::Threads)
target_sources(proto_objects PRIVATE auth/credential.c auth/handshake.c auth/key_file.c
               auth/keyring.c auth/secret_file.c auth/suite.c auth/token.c auth/vault.c)
target_sources(proto_objects PRIVATE session/arrival.c session/bundle.c session/call.c session/call_api.c
               session/cancel.c session/handoff.c session/hook.c session/hub.c session/incoming.c
               session/input.c session/lifetime.c session/message.c session/name.c session/options.c
               session/output.c session/payload.c session/request.c session/spare_calls.c
               session/decode.c session/deferred.c session/encode.c session/stream.c
               session/trace.c)
target_sources(proto_objects PRIVATE util/address.c util/code.c util/table.c util/timer.c util/utf8.c)

# What whoever links those objects needs.
set(PROTO_NEEDS PkgConfig::SODIUM Threads::Threads)

set_property(SOURCE auth/suite.c APPEND PROPERTY COMPILE_DEFINITIONS REDRPC_TLS=$<BOOL:${REDRPC_TLS}>)
if(REDRPC_TLS)
    target_sources(proto_objects PRIVATE auth/bulk_gcm.c tls/context.c tls/records.c)
    target_link_libraries(proto_objects PUBLIC PkgConfig::OPENSSL)
    list(APPEND PROTO_NEEDS PkgConfig::OPENSSL)
endif()
set(PROTO_NEEDS ${PROTO_NEEDS} PARENT_SCOPE)
