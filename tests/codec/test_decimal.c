/* Floats to and from digits, against the C library. */
#include "codec/base/decimal.h"
#include "tests/support/suite.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static uint64_t next_random(uint64_t *state)
{
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return *state ^ *state >> 29;
}

static void check_shortest(double number)
{
    decimal digits = redbin_decimal_of_double(number);
    char ours[DECIMAL_SPELLING_SIZE + 1], nearest[40], shorter[40];
    ours[redbin_decimal_spell(&digits, false, ours)] = '\0';
    snprintf(nearest, sizeof nearest, "%.*e", digits.count - 1, number);
    snprintf(shorter, sizeof shorter, "%.*e", digits.count > 1 ? digits.count - 2 : 0, number);
    bool has_nearest_digits = nearest[0] == digits.digits[0] &&
                              memcmp(nearest + 2, digits.digits + 1, (size_t)digits.count - 1) == 0;
    if (strtod(ours, NULL) != number || (digits.count > 1 && strtod(shorter, NULL) == number) ||
        (strtod(nearest, NULL) == number && !has_nearest_digits))
        ck_abort_msg("%.17g is written %s", number, ours);
}

START_TEST(writes_the_nearest_of_the_shortest)
{
    for (int power = -1074; power < 1024; power++) {
        check_shortest(ldexp(1, power));
        check_shortest(nextafter(ldexp(1, power), INFINITY));
        check_shortest(fmax(nextafter(ldexp(1, power), 0), DBL_TRUE_MIN));
    }
    check_shortest(DBL_MAX);
    uint64_t state = 1;
    for (int i = 1; i < 30000; i++) {
        uint64_t bits = next_random(&state) % 0x7FEFFFFFFFFFFFFFu + 1;
        double number;
        memcpy(&number, &bits, sizeof number);
        check_shortest(number);
        check_shortest(i * pow(10, i % 60 - 30));
        check_shortest(i * DBL_TRUE_MIN);
    }
}

static void check_reading(uint64_t digits, int exponent)
{
    char text[48];
    int size = snprintf(text, sizeof text, "%llu", (unsigned long long)digits);
    double ours = redbin_decimal_read(text, (size_t)size, exponent);
    snprintf(text + size, sizeof text - (size_t)size, "e%d", exponent);
    if (ours != strtod(text, NULL))
        ck_abort_msg("%s is read as %.17g", text, ours);
}

START_TEST(reads_the_nearest)
{
    uint64_t state = 2;
    for (int i = 0; i < 100000; i++) {
        uint64_t digits = next_random(&state) >> i % 64;
        check_reading(digits, (int)(next_random(&state) % 680) - 350);
        uint64_t tie = (uint64_t)1 << 53 | next_random(&state) >> 11 | 1;
        check_reading(tie << i % 10, 0);
        check_reading(tie * 125, -3);
    }
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("decimal");
    TCase *tests = tcase_create("decimal");
    suite_add_tcase(suite, tests);
    tcase_set_timeout(tests, 60);
    tcase_add_test(tests, writes_the_nearest_of_the_shortest);
    tcase_add_test(tests, reads_the_nearest);
    return suite;
}
