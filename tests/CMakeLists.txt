pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)

# The product's programs are in bin/; the suites and their helpers stay apart from them.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

# They build in half the time, and spend theirs in the product.
add_compile_options(-O0)

add_subdirectory(support)

# redrpc_add_test(NAME "LABELS" COMMAND...). One labelled `slow` or `containers` exists only under
# `ctest -C` with that word.
function(redrpc_add_test name labels)
    if(labels MATCHES "slow|containers")
        set(only CONFIGURATIONS ${CMAKE_MATCH_0})
    endif()
    add_test(NAME ${name} ${only} COMMAND ${ARGN})
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 LABELS "${labels}")
endfunction()

# redrpc_add_suite(NAME [SOURCES ...] [LIBRARIES ...] [LABELS ...] [TIMEOUT seconds])
# Builds test_NAME.c, which defines test_suite(), and runs it as the test FOLDER/NAME.
function(redrpc_add_suite name)
    cmake_parse_arguments(arg "" "TIMEOUT" "SOURCES;LIBRARIES;LABELS" ${ARGN})
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
    string(REPLACE "/" "_" target "test_${folder}_${name}")
    if(NOT arg_TIMEOUT)
        set(arg_TIMEOUT 180)
    endif()
    add_executable(${target} test_${name}.c ${arg_SOURCES})
    target_link_libraries(${target} PRIVATE test_main ${arg_LIBRARIES} test_support)
    redrpc_add_test(${folder}/${name} "${arg_LABELS}" ${target})
    set_tests_properties(${folder}/${name} PROPERTIES TIMEOUT ${arg_TIMEOUT})
endfunction()

# redrpc_add_script(NAME [PROPERTY VALUE]...): runs NAME.sh as the test FOLDER/NAME.
function(redrpc_add_script name)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
    cmake_parse_arguments(arg "" "LABELS" "" ${ARGN})
    redrpc_add_test(${folder}/${name} "${arg_LABELS}" ${CMAKE_CURRENT_SOURCE_DIR}/${name}.sh)
    set_tests_properties(${folder}/${name} PROPERTIES TIMEOUT 1200 ENVIRONMENT
                         "SOURCE_DIR=${PROJECT_SOURCE_DIR};BUILD_DIR=${PROJECT_BINARY_DIR}"
                         ${arg_UNPARSED_ARGUMENTS})
endfunction()

add_subdirectory(platform)
add_subdirectory(config)
add_subdirectory(codec)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(red)
add_subdirectory(e2e)
add_subdirectory(faults)
add_subdirectory(fuzz)
if(REDRPC_HAS_CLUSTER)
    add_subdirectory(cluster)
endif()
add_subdirectory(store)
add_subdirectory(bench)
add_subdirectory(system)
add_subdirectory(docs)
add_subdirectory(browser)
