cmake_minimum_required(VERSION 3.21)

# Backtraces still have their lines, and the build takes a fifth less time than with -g.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    set(CMAKE_C_FLAGS_RELWITHDEBINFO "-O2 -g1 -DNDEBUG" CACHE STRING "Flags of the default build")
endif()
project(redrpc VERSION 0.1.0 LANGUAGES C DESCRIPTION "RPC with Red values, for Red and C programs")

option(REDRPC_BUILD_TESTS "Build the tests and the examples" ${PROJECT_IS_TOP_LEVEL})
option(REDRPC_INSTALL "Make the install rules and manual pages" ${PROJECT_IS_TOP_LEVEL})
option(REDRPC_PORTABLE "Only the programs, for ./run package portable" OFF)
option(REDRPC_WERROR "Treat warnings as errors" $ENV{REDRPC_WERROR})
set(REDRPC_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(.cmake/compiler.cmake)
if(WIN32)
    include(.cmake/windows/flags.cmake)
endif()
include(.cmake/install.cmake)
include(.cmake/library.cmake)
include(.cmake/lto.cmake)
include(.cmake/parts.cmake)

# Another project builds only what it links, or names as a target.
if(NOT PROJECT_IS_TOP_LEVEL AND NOT REDRPC_INSTALL AND NOT REDRPC_BUILD_TESTS)
    set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

redrpc_add_common()
add_subdirectory(codec/platform)
add_subdirectory(codec/config)
add_subdirectory(codec)
add_subdirectory(proto)
if(REDRPC_SERVER)
    add_subdirectory(server)
endif()
add_subdirectory(client)

if(WIN32)
    redrpc_make_windows_program(redrpcd 1)
    redrpc_make_windows_program(redrpc_tool 1)
    redrpc_make_windows_program(redbin_tool 0)
endif()

redrpc_install_the_rest()

if(PROJECT_IS_TOP_LEVEL)
    add_custom_target(product)
    redrpc_depend_on_folder(product ${PROJECT_SOURCE_DIR})
    include(.cmake/package.cmake)
endif()

if(REDRPC_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
elseif(WIN32 AND CHECK_PREFIX) # from ./run test windows
    enable_testing()
    add_subdirectory(tests/windows)
endif()
