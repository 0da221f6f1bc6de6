add_library(test_support STATIC)
target_sources(test_support PRIVATE corpus.c)
target_sources(test_support PRIVATE clock.c daemon.c wire.c)
target_sources(test_support PRIVATE files.c)
target_sources(test_support PRIVATE graphs.c)
target_sources(test_support PRIVATE payloads.c)
target_sources(test_support PRIVATE left_out.c process.c wine.c)
target_sources(test_support PRIVATE sameness.c short_ways.c)
target_sources(test_support PRIVATE suite.c)
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           BUILD_DIR="${PROJECT_BINARY_DIR}")
target_link_libraries(test_support PUBLIC redbin_static PkgConfig::CHECK Threads::Threads)
target_link_options(test_support INTERFACE LINKER:--wrap=kill,--wrap=_tcase_add_test) # under Wine

add_library(test_clock MODULE clock_preload.c)
target_compile_options(test_clock PRIVATE -fno-sanitize=all)
target_link_options(test_clock PRIVATE -fno-sanitize=all)
target_link_libraries(test_clock PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(test_clock PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/lib)
add_dependencies(test_support test_clock)

add_library(test_main OBJECT main.c)
target_link_libraries(test_main PUBLIC test_support)

add_library(test_allocations OBJECT allocations.c)
target_link_libraries(test_allocations PUBLIC test_support)
target_link_options(test_allocations INTERFACE
                    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free)
