# redrpc_add_module(NAME SOURCES...): a module links no library of ours; it finds them in its host.
function(redrpc_add_module name)
    add_library(${name}_module MODULE ${ARGN})
    set_target_properties(${name}_module PROPERTIES OUTPUT_NAME ${name} PREFIX ""
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/redrpc)
    target_include_directories(${name}_module PRIVATE ${PROJECT_SOURCE_DIR}/codec/include
                               ${PROJECT_SOURCE_DIR}/proto/include
                               ${PROJECT_SOURCE_DIR}/server/include)
    if(WIN32) # where a DLL must name the program that it takes functions from
        target_link_libraries(${name}_module PRIVATE redrpcd)
    endif()
endfunction()

redrpc_add_module(demo demo.c)
target_link_libraries(demo_module PRIVATE PkgConfig::SODIUM)
if(REDRPC_PORTABLE) # Debian's archive fits into a shared object only if its names stay hidden
    target_link_options(demo_module PRIVATE LINKER:--exclude-libs=ALL)
endif()
