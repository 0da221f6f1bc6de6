# Finds llhttp, and makes the target http_parser. Also sets HTTP_PARSER_OBJECTS, to be put into
# the library that uses it, and HTTP_PARSER_NEEDS, to be linked with that library.

pkg_check_modules(LLHTTP QUIET IMPORTED_TARGET libllhttp)
if(LLHTTP_FOUND)
    add_library(http_parser INTERFACE)
    target_link_libraries(http_parser INTERFACE PkgConfig::LLHTTP)
    set(HTTP_PARSER_NEEDS PkgConfig::LLHTTP)
    return()
endif()

# Debian 12 has no such library, only its sources.
find_path(LLHTTP_SOURCE_DIR llhttp.c PATHS /usr/share/llhttp)
find_path(LLHTTP_HEADER_DIR llhttp.h PATHS /usr/share/include/llhttp)
if(NOT LLHTTP_SOURCE_DIR OR NOT LLHTTP_HEADER_DIR)
    message(FATAL_ERROR "llhttp was not found. Install libllhttp-dev or node-llhttp, "
                        "or build without HTTP: -DREDRPC_HTTP=OFF")
endif()
set(llhttp_sources api.c http.c llhttp.c)
list(TRANSFORM llhttp_sources PREPEND ${LLHTTP_SOURCE_DIR}/)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${llhttp_sources})

# Its functions get our prefix, so that a program may link us statically beside its own llhttp.
set(llhttp_names "")
foreach(source ${llhttp_sources})
    file(READ ${source} text)
    string(REGEX MATCHALL "llhttp_[a-z0-9_]+ ?\\(" found "${text}")
    list(APPEND llhttp_names ${found})
endforeach()
list(REMOVE_DUPLICATES llhttp_names)
list(TRANSFORM llhttp_names REPLACE "([a-z0-9_]+).*" "#define \\1 redrpc_\\1\n")
list(JOIN llhttp_names "" llhttp_names)
set(llhttp_renames ${CMAKE_CURRENT_BINARY_DIR}/llhttp/llhttp.h)
file(CONFIGURE OUTPUT ${llhttp_renames}
     CONTENT "${llhttp_names}#include \"${LLHTTP_HEADER_DIR}/llhttp.h\"\n")

add_library(llhttp_objects OBJECT ${llhttp_sources})
target_include_directories(llhttp_objects SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR}/llhttp)
target_compile_definitions(llhttp_objects PUBLIC LLHTTP_STRICT_MODE=1)
target_compile_options(llhttp_objects PRIVATE -w)
set(HTTP_PARSER_OBJECTS llhttp)

add_library(llhttp_archive STATIC $<TARGET_OBJECTS:llhttp_objects>)
set_target_properties(llhttp_archive PROPERTIES ARCHIVE_OUTPUT_DIRECTORY llhttp)
add_library(http_parser INTERFACE)
target_link_libraries(http_parser INTERFACE llhttp_objects llhttp_archive)
