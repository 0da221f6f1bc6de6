redrpc_add_test(docs/links system ${CMAKE_CURRENT_SOURCE_DIR}/links.py)

# A sanitized build is not what users install.
if(NOT REDRPC_INSTALL OR REDRPC_SANITIZE)
    return()
endif()

function(redrpc_add_pages name)
    redrpc_add_test(docs/${name} system ${CMAKE_CURRENT_SOURCE_DIR}/run_pages.py
                    ${PROJECT_BINARY_DIR} ${ARGN})
    set_tests_properties(docs/${name} PROPERTIES TIMEOUT 600)
endfunction()

set(docs ${PROJECT_SOURCE_DIR}/docs)
file(GLOB guides CONFIGURE_DEPENDS ${docs}/guides/*.md)
foreach(page ${guides} ${docs}/red.md ${PROJECT_SOURCE_DIR}/README.md)
    cmake_path(GET page STEM name)
    redrpc_add_pages(${name} ${page})
endforeach()
redrpc_add_pages(reference ${docs}/reference ${docs}/internals ${docs}/protocol.md
                 ${docs}/architecture.md)
