redrpc_add_script(demo)
redrpc_add_script(completion)
redrpc_add_script(package_names)
redrpc_add_script(free_port)

# A sanitized build is not what users install. COST has ctest start the longest first.
if(REDRPC_INSTALL AND NOT REDRPC_SANITIZE)
    redrpc_add_script(exports LABELS system)
    redrpc_add_script(released LABELS system)
    redrpc_add_script(package LABELS system RESOURCE_LOCK cpack)
    redrpc_add_script(fetch_content LABELS system COST 20)
    redrpc_add_script(compose LABELS containers RESOURCE_LOCK docker COST 100)
    redrpc_add_script(compose_red LABELS slow RESOURCE_LOCK docker)
    if(REDRPC_SYSTEMD)
        redrpc_add_script(systemd LABELS containers RESOURCE_LOCK cpack COST 50)
    endif()
endif()

# The suites build these against an installation. Here they only get the warnings and the linter.
add_library(test_consumer OBJECT consumer/both.c consumer/caller.c consumer/embedder.c consumer/module.c
            ${PROJECT_SOURCE_DIR}/docker/c/geo.c)
target_link_libraries(test_consumer PRIVATE redrpc redrpc-server)

foreach(rule folders headers portability)
    redrpc_add_test(system/${rule} system ${CMAKE_CURRENT_SOURCE_DIR}/structure.py ${rule})
endforeach()
