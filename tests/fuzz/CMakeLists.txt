# With -DREDRPC_SANITIZE=fuzzer-no-link,... each target is a libFuzzer program. In any other build
# it is linked with replay.c. Either way, ctest runs it on its seeds and past findings.

add_library(fuzz_support STATIC formats.c payload.c base/target.c)
target_link_libraries(fuzz_support PUBLIC test_support)
add_library(fuzz_mutator OBJECT mutator.c)
add_library(fuzz_replay OBJECT replay.c)
target_link_libraries(fuzz_mutator PRIVATE fuzz_support)
target_link_libraries(fuzz_replay PRIVATE fuzz_support)

set(made_seeds ${CMAKE_CURRENT_BINARY_DIR}/seeds)
redrpc_add_suite(seeds SOURCES ../codec/odd_values.c ../codec/patch/random_steps.c)
target_compile_definitions(test_fuzz_seeds PRIVATE SEED_DIR="${made_seeds}")
set_tests_properties(fuzz/seeds PROPERTIES FIXTURES_SETUP fuzz_seeds)

# redrpc_add_fuzzer(NAME [LIBRARY]...): builds fuzz_NAME.c, and replays it as the test fuzz/NAME.
function(redrpc_add_fuzzer name)
    add_executable(fuzz_${name} fuzz_${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE ${ARGN} fuzz_support)
    if(REDRPC_SANITIZE MATCHES fuzzer)
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
        set(replay_only -runs=0)
    else()
        target_link_libraries(fuzz_${name} PRIVATE fuzz_replay)
    endif()
    file(MAKE_DIRECTORY ${made_seeds}/${name})
    file(GLOB kept CONFIGURE_DEPENDS seeds/${name} findings/${name})
    add_test(NAME fuzz/${name} COMMAND fuzz_${name} ${replay_only} ${made_seeds}/${name} ${kept})
    set_tests_properties(fuzz/${name} PROPERTIES FIXTURES_REQUIRED fuzz_seeds TIMEOUT 180)
endfunction()

foreach(name redbin compact classic v1 crush)
    redrpc_add_fuzzer(${name} fuzz_mutator)
endforeach()
foreach(name text preserves preserves_draft preserves_zc ron)
    redrpc_add_fuzzer(${name})
endforeach()
redrpc_add_fuzzer(json redbin-json_static)
redrpc_add_fuzzer(convert fuzz_mutator)
redrpc_add_fuzzer(patch fuzz_mutator)

redrpc_add_fuzzer(settings redrpc-server_static)
redrpc_add_fuzzer(keys redrpc_static)

# The session targets. The script's clock takes the place of the system's.
add_library(fuzz_play STATIC play/line.c play/party.c play/script.c)
target_link_libraries(fuzz_play PUBLIC fuzz_support PkgConfig::SODIUM)
target_include_directories(fuzz_play PUBLIC ${PROJECT_SOURCE_DIR}/proto/include)
add_library(fuzz_step_mutator OBJECT play/mutator.c)
target_link_libraries(fuzz_step_mutator PRIVATE fuzz_play)

redrpc_add_fuzzer(client fuzz_step_mutator fuzz_play redrpc_static)
target_link_options(fuzz_client PRIVATE LINKER:--wrap=clock_gettime,--wrap=epoll_wait)

if(REDRPC_HTTP)
    pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)
    add_library(fuzz_daemons STATIC play/daemons.c play/web.c
                ${PROJECT_SOURCE_DIR}/server/modules/demo.c)
    target_link_libraries(fuzz_daemons PUBLIC fuzz_play redrpc-server_static redbin-json_static http_parser
                          PkgConfig::UV)
    target_link_options(fuzz_daemons INTERFACE LINKER:--wrap=uv_hrtime)
    foreach(name session keyed http)
        redrpc_add_fuzzer(${name} fuzz_step_mutator fuzz_daemons)
    endforeach()
    if(REDRPC_HAS_SQLITE)
        redrpc_add_fuzzer(state fuzz_step_mutator fuzz_daemons)
    endif()
    if(REDRPC_HAS_CLUSTER)
        redrpc_add_fuzzer(cluster fuzz_step_mutator fuzz_daemons)
    endif()
endif()
