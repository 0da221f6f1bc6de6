# Preloaded into programs that were built without a sanitizer too.
add_library(faulty_disk MODULE faulty_disk.c)
target_include_directories(faulty_disk PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(faulty_disk PRIVATE -fno-sanitize=all)
target_link_options(faulty_disk PRIVATE -fno-sanitize=all)
set_target_properties(faulty_disk PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/lib)

add_library(test_store STATIC disk.c fixture.c postgres.c)
target_link_libraries(test_store PUBLIC test_support)
target_compile_definitions(test_store PRIVATE FAULTY_DISK_LIBRARY="$<TARGET_FILE:faulty_disk>"
                           REDRPC_SQLITE=${REDRPC_HAS_SQLITE}
                           REDRPC_POSTGRESQL=${REDRPC_HAS_POSTGRESQL})
add_dependencies(test_store faulty_disk)

# add_store_suite(NAME "BACK_END;..." ...): store/NAME runs on the first back end, and
# store/NAME-BACK_END on each of the others.
function(add_store_suite name back_ends)
    redrpc_add_suite(${name} ${ARGN} LIBRARIES test_store)
    list(POP_FRONT back_ends first)
    set_tests_properties(store/${name} PROPERTIES ENVIRONMENT STORE_BACK_END=${first})
    foreach(back_end ${back_ends})
        redrpc_add_test(store/${name}-${back_end} "" test_store_${name})
        set_tests_properties(store/${name}-${back_end} PROPERTIES TIMEOUT 300
                             ENVIRONMENT STORE_BACK_END=${back_end})
    endforeach()
endfunction()

add_store_suite(methods "sqlite;memory;postgresql")
add_store_suite(watch "sqlite;memory;postgresql" LABELS threads)
add_store_suite(limits "sqlite;memory;postgresql")
add_store_suite(rights "sqlite;postgresql" SOURCES ../server/keyed.c LIBRARIES PkgConfig::SODIUM)
add_store_suite(shared postgresql)
add_store_suite(model "sqlite;postgresql" SOURCES model/checker.c model/watcher.c model/workload.c
                LIBRARIES redrpc_static LABELS threads)
if(REDRPC_HAS_SQLITE)
    add_store_suite(file sqlite LIBRARIES PkgConfig::SQLITE)
    add_store_suite(heads sqlite)
endif()
