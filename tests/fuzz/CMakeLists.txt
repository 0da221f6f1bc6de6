# Every build compiles the fuzz targets, so that they keep up with the code and are linted.
add_library(fuzz_targets OBJECT fuzz_json.c fuzz_preserves.c fuzz_preserves_draft.c
            fuzz_preserves_zc.c fuzz_ron.c)
target_link_libraries(fuzz_targets PRIVATE test_support)
