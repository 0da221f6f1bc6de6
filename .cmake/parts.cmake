# Which parts are built. On its own, redrpc stops for a missing dependency, and names the way around
# it. Inside another project it leaves out the part that needs it, which that project may not want.

option(REDRPC_SERVER "Build the daemon and libredrpc-server; needs libuv" ON)
option(REDRPC_HTTP "Serve HTTP and metrics; needs llhttp" ON)
option(REDRPC_TLS "Speak TLS in the daemon and the client; needs OpenSSL" ON)

macro(redrpc_lacks dependency part switch)
    if(PROJECT_IS_TOP_LEVEL)
        message(FATAL_ERROR "${dependency} was not found. Run ./run setup, which installs or names "
                            "the packages, or build without it: -D${switch}=OFF")
    endif()
    message(STATUS "redrpc: ${dependency} was not found, so ${part} is OFF")
    set(${part} OFF)
endmacro()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)

if(REDRPC_TLS)
    pkg_check_modules(OPENSSL QUIET IMPORTED_TARGET openssl>=1.1.1)
    if(NOT OPENSSL_FOUND)
        message(STATUS "redrpc: OpenSSL was not found, so REDRPC_TLS is OFF")
        set(REDRPC_TLS OFF)
    endif()
endif()

if(REDRPC_SERVER)
    pkg_check_modules(UV QUIET IMPORTED_TARGET libuv)
    if(NOT UV_FOUND)
        redrpc_lacks(libuv REDRPC_SERVER REDRPC_SERVER)
    endif()
endif()

if(REDRPC_SERVER AND REDRPC_HTTP)
    pkg_check_modules(LLHTTP QUIET IMPORTED_TARGET libllhttp)
    if(NOT LLHTTP_FOUND) # Debian 12 has only its sources, which ./run unpacks here
        set(shares ${PROJECT_SOURCE_DIR}/.cache/llhttp/usr/share /usr/share)
        find_path(LLHTTP_SOURCE_DIR llhttp.c PATHS ${shares} PATH_SUFFIXES llhttp
                  NO_CMAKE_FIND_ROOT_PATH)
        find_path(LLHTTP_HEADER_DIR llhttp.h PATHS ${shares} PATH_SUFFIXES include/llhttp
                  NO_CMAKE_FIND_ROOT_PATH)
    endif()
    if(NOT LLHTTP_FOUND AND NOT (LLHTTP_SOURCE_DIR AND LLHTTP_HEADER_DIR))
        redrpc_lacks(llhttp REDRPC_SERVER REDRPC_HTTP)
    endif()
endif()

if(NOT REDRPC_SERVER)
    set(REDRPC_HTTP OFF)
    set(REDRPC_BUILD_TESTS OFF) # they need a daemon
endif()
