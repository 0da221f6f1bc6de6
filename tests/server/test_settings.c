#include "server/settings/sources.h"
#include "server/settings/value.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

static redrpc_settings *settings;
static redrpc_error error;

static void set_up(void)
{
    ck_assert_ptr_nonnull(settings = redrpc_settings_new());
}

static void tear_down(void)
{
    redrpc_settings_free(settings);
}

START_TEST(every_default_is_in_range_and_reads_back)
{
    for (const redrpc_setting *row = settings->schema->rows; row->name; row++) {
        redrpc_amount before = redrpc_setting_show(row, settings);
        if (!*before.text)
            continue;
        ck_assert_msg(redrpc_settings_set(settings, row->name, before.text, &error), "%s",
                      error.message);
        redrpc_amount after = redrpc_setting_show(row, settings);
        ck_assert_str_eq(after.text, before.text);
    }
    ck_assert_uint_eq(settings->limits.max_frame, 16 << 20);
    ck_assert_uint_eq(settings->drain_time, 30 * SECOND);
    ck_assert_int_eq(settings->log_level, REDRPC_LOG_INFO);
}
END_TEST

START_TEST(a_file_sets_every_kind)
{
    const char *path = scratch_file("a.ini", "\xEF\xBB\xBF[RedRPCd]\r\n"
                                             "Listen = 127.0.0.1:1 [::1]:2, unix:my.sock\r\n"
                                             "  module = demo ; installed\r\n"
                                             "  module = lib/my module.so\r\n"
                                             "keys = \"keys.ini\"\r\n"
                                             "MAX_FRAME = 1.5 MiB # enough\r\n"
                                             "max calls: 10\r\n"
                                             "ping = 1m30s\r\n"
                                             "allow-code = On\r\n"
                                             "log-level = WARN");
    ck_assert_msg(redrpc_settings_load(settings, path, &error), "%s", error.message);
    ck_assert_uint_eq(settings->listen.count, 3);
    ck_assert_str_eq(settings->listen.items[1], "[::1]:2");
    ck_assert_str_eq(settings->listen.items[2] + strlen("unix:"), scratch_path("my.sock"));
    ck_assert_str_eq(settings->modules.items[0], "demo");
    ck_assert_str_eq(settings->modules.items[1], scratch_path("lib/my module.so"));
    ck_assert_str_eq(settings->keys, scratch_path("keys.ini"));
    ck_assert_uint_eq(settings->limits.max_frame, 3 << 19);
    ck_assert_uint_eq(settings->limits.max_calls, 10);
    ck_assert_uint_eq(settings->limits.ping, 90 * SECOND);
    ck_assert(settings->limits.allow_code);
    ck_assert_int_eq(settings->log_level, REDRPC_LOG_WARNING);
}
END_TEST

START_TEST(a_bad_file_is_refused_whole)
{
    static const char *const faults[][2] = {
        {"max-frmae = 1MiB", "unknown setting \"max-frmae\"; did you mean \"max-frame\"?"},
        {"port = 1", "unknown setting \"port\"; did you mean \"listen\"?"},
        {"colour = red", "unknown setting \"colour\"; redrpcd --help lists them"},
        {"max-frame = 1GiB", "max-frame: must be from 1KiB to 1073741823B, not 1GiB"},
        {"max-frame = 3s", "max-frame: \"3s\" is not a size, such as 512KiB or 16MiB"},
        {"call-timeout = 0", "call-timeout: must be from 1ms to 365d, not 0"},
        {"max-calls = 0", "max-calls: must be from 1 to 16777216, not 0"},
        {"insecure = maybe", "insecure: \"maybe\" is not yes or no"},
        {"keys =", "keys: the value is missing"},
        {"listen = a:b", "listen: bad address \"a:b\": the port must be a number from 0 to 65535"},
        {"[key web]", "keys belong in a file of their own, named by the setting \"keys\""},
    };
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        char text[100], expected[400];
        snprintf(text, sizeof text, "module = demo\n\n%s\n", faults[i][0]);
        const char *path = scratch_file("bad.ini", text);
        snprintf(expected, sizeof expected, "%s:3: %s", path, faults[i][1]);
        ck_assert(!redrpc_settings_load(settings, path, &error));
        ck_assert_str_eq(error.message, expected);
        ck_assert_uint_eq(settings->modules.count, 0);
    }
}
END_TEST

static bool read_variable(const char *variable)
{
    return redrpc_settings_read_environment(settings, (char *[]){(char *)variable, NULL}, &error);
}

START_TEST(variables_override)
{
    ck_assert(redrpc_settings_set(settings, "module", "a", NULL));
    ck_assert(redrpc_settings_set(settings, "keys", "k", NULL));
    ck_assert(read_variable("REDRPCD_MODULE=b,c") && read_variable("REDRPCD_MAX_CALLS=7"));
    ck_assert(read_variable("REDRPCD_KEYS=") && read_variable("REDRPCD_CONFIG=x"));
    ck_assert(read_variable("REDRPCD_PORT=tcp://10.0.0.1:7455"));
    ck_assert(read_variable("REDRPCD_SERVICE_HOST=10.0.0.1"));
    ck_assert_uint_eq(settings->modules.count, 2);
    ck_assert_str_eq(settings->modules.items[0], "b");
    ck_assert_uint_eq(settings->limits.max_calls, 7);
    ck_assert_str_eq(settings->keys, "k");

    ck_assert(!read_variable("REDRPCD_MAX_FRAM=1k"));
    ck_assert_str_eq(error.message,
                     "unknown variable REDRPCD_MAX_FRAM; did you mean REDRPCD_MAX_FRAME?");
    ck_assert(!read_variable("REDRPCD_PING=0"));
    ck_assert_str_eq(error.message, "REDRPCD_PING: must be from 1ms to 365d, not 0");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("settings");
    TCase *tests = suite_case(suite, "settings");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, every_default_is_in_range_and_reads_back);
    tcase_add_test(tests, a_file_sets_every_kind);
    tcase_add_test(tests, a_bad_file_is_refused_whole);
    tcase_add_test(tests, variables_override);
    return suite;
}
