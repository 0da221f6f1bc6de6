#include "tests/support/suite.h"

#include <redbin/buffer.h>

START_TEST(appends_across_growth)
{
    redbin_buffer buffer = {0};
    for (int i = 0; i < 1000; i++)
        ck_assert(redbin_buffer_printf(&buffer, "%03d", i));
    ck_assert_uint_eq(buffer.size, 3000);
    ck_assert_str_eq((char *)buffer.data + 2994, "998999");
    redbin_buffer_free(&buffer);
    ck_assert_ptr_null(buffer.data);
}

START_TEST(refuses_a_size_that_overflows)
{
    redbin_buffer buffer = {0};
    ck_assert(redbin_buffer_append(&buffer, "ab", 2));
    ck_assert(!redbin_buffer_reserve(&buffer, SIZE_MAX - 1));
    ck_assert_mem_eq(buffer.data, "ab", 2);
    redbin_buffer_free(&buffer);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("buffer");
    TCase *tests = suite_case(suite, "buffer");
    tcase_add_test(tests, appends_across_growth);
    tcase_add_test(tests, refuses_a_size_that_overflows);
    return suite;
}
