#include "codec/config/ini.h"
#include "codec/config/nearest.h"
#include "codec/config/units.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

#define COUNT(table) ((int)(sizeof(table) / sizeof *(table)))

static bool transcribe(const redrpc_ini_entry *entry, void *context, redrpc_config_error *error)
{
    if (!entry->name)
        return redbin_buffer_printf(context, "%u[%s]", entry->line, entry->section);
    if (strcmp(entry->name, "refused") == 0)
        return redrpc_config_fail(error, "not in %s", entry->section);
    return redbin_buffer_printf(context, "%u(%s|%s)", entry->line, entry->name, entry->value);
}

/* `expected` is the entries, or the error. */
static void check_reading(const void *bytes, size_t size, const char *expected)
{
    redbin_buffer seen = {0};
    redrpc_config_error error;
    ck_assert(redbin_buffer_printf(&seen, "%s", ""));
    bool ok = redrpc_ini_read("f", bytes, size, transcribe, &seen, &error);
    ck_assert_str_eq(ok ? (char *)seen.data : error.message, expected);
    redbin_buffer_free(&seen);
}

static const char *const files[][2] = {
    {"", ""},
    {"a=1\nb : two words", "1(a|1)2(b|two words)"},
    {"\xEF\xBB\xBF[ Key Web ] ; c\r\n\r\nMax_Frame = 1\r\n", "1[Key Web]3(max-frame|1)"},
    {"a=1\rb=2\r\x1A", "1(a|1)2(b|2)"},
    {"a = 1\n   b = 2\n\t; c = 3\n  # d\n", "1(a|1)2(b|2)"},
    {"a = x ; c\nb = y\t# c\nc = p;q#r\nd = ; c\ne =", "1(a|x)2(b|y)3(c|p;q#r)4(d|)5(e|)"},
    {"a = \" x ; y \" ; c\nb='it\"s'\nc = it's", "1(a| x ; y )2(b|it\"s)3(c|it's)"},
    {"a\xC2\xA0=\xC2\xA0x\xC2\xA0\nb = \xE2\x80\x9Cy\xE2\x80\x9D", "1(a|x)2(b|y)"},
    {"[key\xC2\xA0k]\nmax\xC2\xA0size = x,\xC2\xA0y\xC2\xA0z\nb = 'x\xC2\xA0y'",
     "1[key k]2(max-size|x, y z)3(b|x\xC2\xA0y)"},
    {"listen = [::1]:80\n[a:b=c]\n[]", "1(listen|[::1]:80)2[a:b=c]3[]"},
    {"\n0123secret", "f:2: expected NAME = VALUE"},
    {"= secret", "f:1: expected NAME = VALUE"},
    {"[key", "f:1: the closing bracket is missing"},
    {"[key] a = secret", "f:1: only a comment may follow a heading"},
    {"a = \"secret", "f:1: the closing quote is missing"},
    {"a = 'sec'ret", "f:1: only a comment may follow the closing quote"},
    {"[s]\n\nrefused = 1\nbad", "f:3: not in s"},
};

START_TEST(reads_files_as_saved)
{
    for (int i = 0; i < COUNT(files); i++)
        check_reading(files[i][0], strlen(files[i][0]), files[i][1]);
    check_reading("\xFF\xFE"
                  "a\0=\0\xE9\0\x3D\xD8\x00\xDE",
                  12, "1(a|\xC3\xA9\xF0\x9F\x98\x80)");
    check_reading("\xFE\xFF\0a\0=\0b", 8, "1(a|b)");
    check_reading("a=1\0b=2", 7, "f: holds a NUL byte; save it as UTF-8 text");
}
END_TEST

START_TEST(cuts_nothing_short)
{
    char text[4000], expected[4000];
    snprintf(text, sizeof text, "; %0900d\n[%0100d]\n%300sa%300s= %0900d", 1, 2, "", "", 3);
    snprintf(expected, sizeof expected, "2[%0100d]3(a|%0900d)", 2, 3);
    check_reading(text, strlen(text), expected);
    snprintf(text, sizeof text, "%0300d = 1", 1);
    snprintf(expected, sizeof expected, "1(%0300d|1)", 1);
    check_reading(text, strlen(text), expected);
}
END_TEST

START_TEST(reads_paths)
{
    redbin_buffer seen = {0};
    redrpc_config_error error;
    ck_assert(redrpc_ini_read_file(scratch_file("a.ini", "a=1"), transcribe, &seen, NULL));
    ck_assert_str_eq((char *)seen.data, "1(a|1)");
    ck_assert(!redrpc_ini_read_file("/", transcribe, &seen, &error));
    ck_assert_str_eq(error.message, "cannot read /: Is a directory");
    ck_assert(!redrpc_ini_read_file("/dev/zero", transcribe, &seen, &error));
    ck_assert_str_eq(error.message, "/dev/zero: larger than 16 MiB");
    redbin_buffer_free(&seen);
}
END_TEST

#define REFUSED UINT64_MAX

static const struct {
    bool (*parse)(const char *, uint64_t *, redrpc_config_error *);
    const char *text;
    uint64_t value;
} amounts[] = {
    {redrpc_parse_count, "16_384", 16384},
    {redrpc_parse_count, "1.000", REFUSED},
    {redrpc_parse_count, "1,000", REFUSED},
    {redrpc_parse_count, "-1", REFUSED},
    {redrpc_parse_count, "18446744073709551617", REFUSED},
    {redrpc_parse_size, "0", 0},
    {redrpc_parse_size, "16MiB", 16 << 20},
    {redrpc_parse_size, " 1.5 gib ", 3u << 29},
    {redrpc_parse_size, "64k", 65536},
    {redrpc_parse_size, "2MB", 2000000},
    {redrpc_parse_size, "1.5", REFUSED},
    {redrpc_parse_size, "1,5MiB", REFUSED},
    {redrpc_parse_size, "16s", REFUSED},
    {redrpc_parse_size, "", REFUSED},
    {redrpc_parse_size, "16777216TiB", REFUSED},
    {redrpc_parse_time, "30", 30 * SECOND},
    {redrpc_parse_time, ".25", 250 * MILLISECOND},
    {redrpc_parse_time, "250MS", 250 * MILLISECOND},
    {redrpc_parse_time, "1h 30m", 5400 * SECOND},
    {redrpc_parse_time, "2 minutes", 120 * SECOND},
    {redrpc_parse_time, "0:01:02.5", 62500 * MILLISECOND},
    {redrpc_parse_time, "1:30", REFUSED},
    {redrpc_parse_time, "1m30", REFUSED},
    {redrpc_parse_time, "1 30s", REFUSED},
    {redrpc_parse_time, "1e3", REFUSED},
};

START_TEST(reads_and_writes_amounts)
{
    for (int i = 0; i < COUNT(amounts); i++) {
        uint64_t value = REFUSED;
        bool ok = amounts[i].parse(amounts[i].text, &value, NULL);
        ck_assert_msg(value == amounts[i].value && ok == (value != REFUSED), "%s", amounts[i].text);
    }
    redrpc_amount written[] = {redrpc_format_size(16 << 20), redrpc_format_size(1025),
                               redrpc_format_time(90 * SECOND), redrpc_format_time(0)};
    const char *expected[] = {"16MiB", "1025B", "90s", "0s"};
    for (int i = 0; i < COUNT(written); i++)
        ck_assert_str_eq(written[i].text, expected[i]);
}
END_TEST

START_TEST(suggests_only_near_names)
{
    const char *names[] = {"listen", "keys", "max-frame", "max-calls", "call-timeout", NULL};
    ck_assert_pstr_eq(redrpc_nearest_of("lsiten", names), "listen");
    ck_assert_pstr_eq(redrpc_nearest_of("MAXFRAME", names), "max-frame");
    ck_assert_pstr_eq(redrpc_nearest_of("max-frame-size", names), "max-frame");
    ck_assert_pstr_eq(redrpc_nearest_of("timeout", names), "call-timeout");
    ck_assert_pstr_eq(redrpc_nearest_of("key", names), "keys");
    ck_assert_pstr_eq(redrpc_nearest_of("colour", names), NULL);
    ck_assert_pstr_eq(redrpc_nearest_of("", names), NULL);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("ini");
    TCase *tests = suite_case(suite, "what users type");
    tcase_add_test(tests, reads_files_as_saved);
    tcase_add_test(tests, cuts_nothing_short);
    tcase_add_test(tests, reads_paths);
    tcase_add_test(tests, reads_and_writes_amounts);
    tcase_add_test(tests, suggests_only_near_names);
    return suite;
}
