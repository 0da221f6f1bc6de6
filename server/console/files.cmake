# Writes the files of page/ as they are into a C source, for files.h.
function(redrpc_embed_console folder output)
    set(type_of.html "text/html; charset=utf-8")
    set(type_of.css "text/css; charset=utf-8")
    set(type_of.js "text/javascript; charset=utf-8")
    set(type_of.svg "image/svg+xml")

    file(GLOB names CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/*.html ${folder}/*.css
         ${folder}/*.js ${folder}/*.svg)
    set(arrays "")
    set(rows "")
    foreach(name ${names})
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
        file(READ ${folder}/${name} bytes HEX)
        string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
        string(MAKE_C_IDENTIFIER ${name} array)
        cmake_path(GET name EXTENSION extension)
        string(APPEND arrays "static const unsigned char ${array}[] = {${bytes}};\n")
        string(APPEND rows "{\"${name}\", \"${type_of${extension}}\", ${array}, sizeof ${array}},\n")
    endforeach()
    file(CONFIGURE OUTPUT ${output} @ONLY CONTENT [[
#include "server/console/files.h"
@arrays@
const redrpc_console_file redrpc_console_files[] = {@rows@ {0}};
]])
endfunction()

redrpc_embed_console(${CMAKE_CURRENT_LIST_DIR}/page ${CMAKE_CURRENT_BINARY_DIR}/console_files.c)
target_sources(server_objects PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/console_files.c)
