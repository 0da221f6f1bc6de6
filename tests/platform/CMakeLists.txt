redrpc_add_suite(platform LIBRARIES redrpc_common LABELS threads)

# The same suite on the POSIX side, whichever the product has. These objects displace the archive's.
file(GLOB posix_side CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/codec/platform/posix/*.c)
set_source_files_properties(${posix_side} PROPERTIES COMPILE_OPTIONS "${REDRPC_STRICT_WARNINGS}")
add_executable(test_platform_posix test_platform.c ${posix_side})
target_link_libraries(test_platform_posix PRIVATE test_main redrpc_common test_support)
redrpc_add_test(platform/posix threads test_platform_posix)
