pkg_check_modules(SYSTEMD QUIET IMPORTED_TARGET libsystemd)
option(REDRPC_SYSTEMD "Build redrpcd with socket activation and notification" ${SYSTEMD_FOUND})

# The objects are linked in whole, since a module may use any public function of either library.
add_executable(redrpcd main.c arguments.c check.c health.c help.c log.c signals.c
               ../systemd/credential.c)
set_target_properties(redrpcd PROPERTIES ENABLE_EXPORTS ON LINKS_WITH_LTO ON)
target_link_libraries(redrpcd PRIVATE server_objects proto_objects redbin_objects
                      redrpc-server_static)

target_compile_definitions(redrpcd PRIVATE REDRPC_SYSTEMD=$<BOOL:${REDRPC_SYSTEMD}>)
if(REDRPC_SYSTEMD)
    pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
    target_sources(redrpcd PRIVATE ../systemd/handover.c ../systemd/service.c)
    if(REDRPC_PORTABLE)
        target_sources(redrpcd PRIVATE ../systemd/loaded.c)
    else()
        target_link_libraries(redrpcd PRIVATE PkgConfig::SYSTEMD)
    endif()
endif()

if(REDRPC_PORTABLE) # a module that brings the system's copy of these must not get ours
    target_link_options(redrpcd PRIVATE
                        LINKER:--exclude-libs=libsqlite3.a:libssl.a:libcrypto.a:libsodium.a)
endif()
