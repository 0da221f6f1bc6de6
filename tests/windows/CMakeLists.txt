# The suites that need no other process, built for Windows. Check cannot fork there, so the tests of
# a suite share one process.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
set(CMAKE_CROSSCOMPILING_EMULATOR wine)
add_compile_options(-O0 ${REDRPC_STRICT_WARNINGS} -Wno-format) # Check declares the formats of old Windows

set(left_out
    codec/real_red codec/text_red codec/siblings/real_red # these start Red
    codec/siblings/cursor                                 # mmap
    codec/patch/properties                                # wraps malloc, which threads need here
    config/options                                        # fmemopen
    proto/key_file)                                       # modes and links; smoke.sh tries the ACL

set(support corpus.c files.c graphs.c left_out.c payloads.c sameness.c short_ways.c suite.c wire.c)
list(TRANSFORM support PREPEND ../support/)
add_library(test_support STATIC ${support} no_processes.c)
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_include_directories(test_support SYSTEM PUBLIC ${CHECK_PREFIX}/include)
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           BUILD_DIR="${PROJECT_BINARY_DIR}" PRIVATE SOCK_CLOEXEC=0 MSG_NOSIGNAL=0)
target_link_libraries(test_support PUBLIC redbin_static ${CHECK_PREFIX}/lib/libcheck.a
                      PkgConfig::SODIUM Threads::Threads)
target_link_options(test_support INTERFACE LINKER:--wrap=_tcase_add_test)

add_library(test_main OBJECT ../support/main.c ${windows}/program.rc)
target_include_directories(test_main PRIVATE ${windows})
target_link_libraries(test_main PUBLIC test_support)

function(redrpc_add_suite name)
    cmake_parse_arguments(arg "" "TIMEOUT" "SOURCES;LIBRARIES;LABELS" ${ARGN})
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR}/tests ${CMAKE_CURRENT_SOURCE_DIR})
    string(REPLACE "/" "_" target "test_${folder}_${name}")
    if(NOT ${folder}/${name} IN_LIST left_out)
        add_executable(${target} test_${name}.c ${arg_SOURCES})
        target_link_libraries(${target} PRIVATE test_main ${arg_LIBRARIES} test_support)
        add_test(NAME ${folder}/${name} COMMAND ${target})
        set_tests_properties(${folder}/${name} PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
    endif()
endfunction()

foreach(folder codec config proto)
    add_subdirectory(../${folder} ${folder})
endforeach()
