# Makes the target http_parser of the llhttp that parts.cmake found. Also sets HTTP_PARSER_OBJECTS,
# to be put into the library that uses it, and HTTP_PARSER_NEEDS, to be linked with that library.

if(LLHTTP_FOUND)
    add_library(http_parser INTERFACE)
    target_link_libraries(http_parser INTERFACE PkgConfig::LLHTTP)
    set(HTTP_PARSER_NEEDS PkgConfig::LLHTTP)
    return()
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
