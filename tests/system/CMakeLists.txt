# redrpc_add_script(NAME [PROPERTY VALUE]...): runs NAME.sh as the test system/NAME.
function(redrpc_add_script name)
    add_test(NAME system/${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh)
    set_tests_properties(system/${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 1200 ENVIRONMENT
                         "SOURCE_DIR=${PROJECT_SOURCE_DIR};BUILD_DIR=${PROJECT_BINARY_DIR}" ${ARGN})
endfunction()

redrpc_add_script(demo)
redrpc_add_script(completion)

# A sanitized build is not what users install. COST has ctest start the longest first.
if(REDRPC_INSTALL AND NOT REDRPC_SANITIZE)
    redrpc_add_script(exports LABELS system)
    redrpc_add_script(package LABELS system RESOURCE_LOCK cpack)
    redrpc_add_script(fetch_content LABELS system COST 20)
    redrpc_add_script(compose LABELS system RESOURCE_LOCK docker COST 100)
    redrpc_add_script(compose_red LABELS slow RESOURCE_LOCK docker)
    if(REDRPC_SYSTEMD)
        redrpc_add_script(systemd LABELS system RESOURCE_LOCK cpack COST 50)
    endif()
endif()
