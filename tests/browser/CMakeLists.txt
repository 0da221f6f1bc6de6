# Chromium is large, so this test exists only under `ctest -C browser`.
if(REDRPC_HTTP AND REDRPC_HAS_SQLITE)
    add_test(NAME browser/console CONFIGURATIONS browser
             COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/test_console.py)
    set_tests_properties(browser/console PROPERTIES SKIP_RETURN_CODE 77 LABELS browser TIMEOUT 900
                         ENVIRONMENT BUILD_DIR=${PROJECT_BINARY_DIR})
endif()
