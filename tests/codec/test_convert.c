/* Red's types in C: the checked getters, 64-bit integers, instants, and money as text. */
#include "tests/support/payloads.h"

#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static redbin_error error;

static const redbin_value *load(const char *text)
{
    const redbin_value *value = redbin_load(test_graph, text, &error);
    ck_assert_msg(value, "%s", error.message);
    return value;
}

static const char *mold(const redbin_value *value)
{
    ck_assert_msg(value, "%s", redbin_graph_error(test_graph)->message);
    return redbin_mold(test_graph, value);
}

static const struct {
    int64_t number;
    const char *text;
} wholes[] = {
    {0, "0"},
    {INT32_MIN, "-2147483648"},
    {INT64_C(2147483648), "2147483648.0"},
    {INT64_C(1) << 53, "9007199254740992.0"},
    {INT64_C(1) << 60, "1.152921504606847e18"},
    {INT64_MIN, "-9.223372036854776e18"},
};

START_TEST(packs_64_bits_where_a_type_holds_them)
{
    const redbin_value *value = redbin_pack(test_graph, "l", wholes[_i].number);
    ck_assert_str_eq(mold(value), wholes[_i].text);
    int64_t back;
    ck_assert(redbin_unpack(test_graph, value, &error, "l", &back));
    ck_assert_int_eq(back, wholes[_i].number);
}

START_TEST(never_rounds_64_bits)
{
    ck_assert(!redbin_new_int64(test_graph, (INT64_C(1) << 53) + 1));
    ck_assert(strstr(redbin_graph_error(test_graph)->message, "9007199254740993 exactly"));
    ck_assert(!redbin_pack(test_graph, "l", INT64_MAX));

    int64_t number = 7;
    const char *const misfits[] = {"1.5",  "1e19",   "9223372036854775808",
                                   "200%", "1.#NaN", "[#big-integer \"9223372036854775808\"]"};
    for (int i = 0; i < COUNT(misfits); i++) {
        ck_assert(!redbin_unpack(test_graph, load(misfits[i]), &error, "l", &number));
        ck_assert_int_eq(error.status, REDBIN_MISMATCH);
    }
    ck_assert_int_eq(number, 7);
    ck_assert(redbin_try_int64(load("[#big-integer \"9223372036854775807\"]"), &number));
    ck_assert_int_eq(number, INT64_MAX);
}

START_TEST(packs_and_unpacks_an_object_of_reds_types)
{
    redbin_money price = {
        .currency = redbin_currency_named("EUR"), .units = 19, .fractions = 99000};
    const redbin_value *item =
        redbin_pack(test_graph, "{price: m due: d seen: D size: p}", price,
                    redbin_date_at(2026, 12, 25, 10, 0, 0, 60),
                    (struct timespec){.tv_sec = 86399, .tv_nsec = 500000000}, (redbin_pair){3, 4});
    ck_assert_str_eq(mold(item), "make object! [price: EUR$19.99 due: 25-Dec-2026/10:00:00+01:00 "
                                 "seen: 1-Jan-1970/23:59:59.5 size: 3x4]");
    redbin_money money;
    redbin_date due;
    struct timespec seen;
    redbin_pair size;
    int64_t absent = 5;
    ck_assert(redbin_unpack(test_graph, item, &error, "{price:m due:d seen:D size:p | n:l}", &money,
                            &due, &seen, &size, &absent));
    ck_assert(money.units == 19 && money.fractions == 99000 && money.currency == price.currency);
    ck_assert(redbin_date_local_time(due) == 36000 && due.zone_minutes == 60);
    ck_assert(seen.tv_sec == 86399 && seen.tv_nsec == 500000000);
    ck_assert(size.x == 3 && size.y == 4 && absent == 5);
}

static const char *const mismatches[][3] = {
    {"#[price: 19.99]", "{price: m}", "key price: expected money!, got float!"},
    {"[10:00]", "[d]", "item 1: expected date!, got time!"},
    {"1700000000", "D", "expected date!, got integer!"},
    {"(1.5, 2)", "p", "expected pair!, got point2D!"},
    {"[a: 1]", "{a: i}", "expected object!, got block!"},
    {"make object! [b: 1]", "{a: i}", "missing key a"},
    {"$5", "l", "expected a whole number that fits 64 bits, got money!"},
};

START_TEST(names_what_does_not_fit)
{
    ck_assert(!redbin_unpack(test_graph, load(mismatches[_i][0]), &error, mismatches[_i][1], NULL));
    ck_assert_str_eq(error.message, mismatches[_i][2]);
}

START_TEST(each_checked_getter_takes_only_its_type)
{
    const redbin_value *values = load("[#(true) 7 #\"a\" 1.5 3x4 (1, 2) 1.2.3 1-Jan-2026 $5 "
                                      "#(IPv6! \"::1\") make typeset! [none!] \"text\"]");
    for (size_t i = 0; i <= redbin_length(values); i++) {
        const redbin_value *value = redbin_at(values, i);
        const bool fits[] = {
            redbin_try_logic(value, &(bool){0}),
            redbin_try_integer(value, &(int32_t){0}),
            redbin_try_char(value, &(uint32_t){0}),
            redbin_try_float(value, &(double){0}) && i != 1,
            redbin_try_pair(value, &(redbin_pair){0}),
            redbin_try_point(value, &(redbin_point){0}),
            redbin_try_tuple(value, &(redbin_tuple){0}),
            redbin_try_date(value, &(redbin_date){0}),
            redbin_try_money(value, &(redbin_money){0}),
            redbin_try_ipv6(value, &(redbin_ipv6){{0}, false}),
            redbin_try_typeset(value, &(redbin_typeset){{0}}),
        };
        for (size_t getter = 0; getter < sizeof fits; getter++)
            ck_assert_msg(fits[getter] == (getter == i), "getter %zu, value %zu", getter, i);
    }
    redbin_money money = {.units = 1};
    ck_assert(!redbin_try_money(load("19.99"), &money) && money.units == 1);
    ck_assert(redbin_try_money(load("$5"), &money) && money.units == 5);
}

START_TEST(instants_agree_with_the_c_library)
{
    for (int64_t i = -20000; i < 20000; i++) {
        int zone = (int)(i % 64) * 15;
        struct timespec instant = {i * (i % 2 ? 86399 : 9876543), (i + 20000) * 24999 + 1}, back;
        time_t local = instant.tv_sec + (time_t)zone * 60;
        struct tm parts;
        gmtime_r(&local, &parts);
        redbin_date date;
        if (!redbin_date_from_timespec(instant, zone, &date) || date.year != parts.tm_year + 1900 ||
            date.month != parts.tm_mon + 1 || date.day != parts.tm_mday ||
            (int)redbin_date_local_time(date) / 3600 != parts.tm_hour ||
            !redbin_date_to_timespec(redbin_get_date(redbin_new_date(test_graph, date)), &back) ||
            back.tv_sec != instant.tv_sec || back.tv_nsec != instant.tv_nsec)
            ck_abort_msg("%lld in the zone %d", (long long)instant.tv_sec, zone);
    }
}

START_TEST(refuses_what_is_no_date)
{
    redbin_date date;
    struct timespec instant;
    const int64_t too_late[] = {INT64_MAX, 500000000000};
    for (size_t i = 0; i < 2 && sizeof(time_t) == sizeof *too_late; i++)
        ck_assert(
            !redbin_date_from_timespec((struct timespec){.tv_sec = (time_t)too_late[i]}, 0, &date));
    ck_assert(!redbin_date_from_timespec((struct timespec){.tv_nsec = -1}, 0, &date));
    ck_assert(!redbin_date_from_timespec((struct timespec){0}, 320, &date));
    ck_assert(!redbin_date_to_timespec(redbin_get_date(load("5")), &instant));
    ck_assert(!redbin_new_date(test_graph, redbin_date_at(2026, 1, 1, 24, 0, 0, 0)));
    ck_assert(redbin_date_to_timespec(redbin_get_date(load("2-Jan-1970")), &instant));
    ck_assert_int_eq(instant.tv_sec, 86400);
}

static const char *const amounts[][3] = {
    {"19.99", "19.99", "$19.99"},
    {"5", "5.00", "$5"},
    {"-.5", "-0.50", "-$0.50"},
    {"-EUR$0.00001", "-0.00001", "-EUR$0.00001"},
    {"$001.2300000", "1.23", "$1.23"},
    {"99999999999999999.99999", "99999999999999999.99999", "$99999999999999999.99999"},
};

START_TEST(money_goes_to_and_from_text)
{
    redbin_money money;
    char text[REDBIN_MONEY_TEXT_SIZE];
    ck_assert(redbin_money_from_text(amounts[_i][0], &money, &error));
    ck_assert_str_eq(redbin_money_to_text(money, text), amounts[_i][1]);
    ck_assert_str_eq(mold(redbin_new_money(test_graph, money)), amounts[_i][2]);
}

static const char *const bad_amounts[][2] = {
    {"", "digits"},        {"1,50", "one point"},   {"1e3", "one point"},
    {"ZZQ$1", "currency"}, {"0.000001", "5 after"}, {"100000000000000000", "17 digits"},
};

START_TEST(money_from_text_never_guesses)
{
    ck_assert(!redbin_money_from_text(bad_amounts[_i][0], &(redbin_money){0}, &error));
    ck_assert_msg(strstr(error.message, bad_amounts[_i][1]), "%s", error.message);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("convert");
    TCase *tests = graph_case(suite, "convert");
    tcase_add_loop_test(tests, packs_64_bits_where_a_type_holds_them, 0, COUNT(wholes));
    tcase_add_test(tests, never_rounds_64_bits);
    tcase_add_test(tests, packs_and_unpacks_an_object_of_reds_types);
    tcase_add_loop_test(tests, names_what_does_not_fit, 0, COUNT(mismatches));
    tcase_add_test(tests, each_checked_getter_takes_only_its_type);
    tcase_add_test(tests, instants_agree_with_the_c_library);
    tcase_add_test(tests, refuses_what_is_no_date);
    tcase_add_loop_test(tests, money_goes_to_and_from_text, 0, COUNT(amounts));
    tcase_add_loop_test(tests, money_from_text_never_guesses, 0, COUNT(bad_amounts));
    return suite;
}
