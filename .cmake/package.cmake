# `cpack` makes one Debian package of all that is installed.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT
    "Redrpc maintainers <maintainers@users.noreply.redrpc.example>")
set(CPACK_PACKAGE_DESCRIPTION "A daemon through which Red and C programs call each other with Redbin
frames, with its tools, libraries, headers and systemd units.")
set(CPACK_STRIP_FILES ON)

# Staged through DESTDIR, so that the units and pkg-config files name the real prefix.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS init-system-helpers) # for deb-systemd-invoke
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "ca-certificates, libpq5") # the daemon loads libpq when it needs it

# What a static link with pkg-config's flags needs, and redrpc/uv.h.
set(suggested libsodium-dev)
foreach(pair UV:libuv1-dev LLHTTP:libllhttp-dev NATS:libnats-dev
        SQLITE:libsqlite3-dev OPENSSL:libssl-dev)
    string(REGEX MATCH "(.+):(.+)" pair ${pair})
    if(${CMAKE_MATCH_1}_FOUND)
        list(APPEND suggested ${CMAKE_MATCH_2})
    endif()
endforeach()
if(REDRPC_HAS_POSTGRESQL) # loaded only for a store in PostgreSQL
    list(APPEND suggested libpq5)
endif()
list(JOIN suggested ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)

set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA conffiles shlibs triggers postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/.cmake/debian/)

if(REDRPC_INSTALL AND NOT REDRPC_PORTABLE)
    set(changelog ${PROJECT_SOURCE_DIR}/.cmake/debian/changelog)
    set(compressed ${PROJECT_BINARY_DIR}/package/changelog.gz)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${changelog})
    execute_process(COMMAND gzip -9n INPUT_FILE ${changelog} OUTPUT_FILE ${compressed})
    install(FILES ${compressed} TYPE DOC)
endif()

include(CPack)
