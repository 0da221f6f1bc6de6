/* A settings file, and the same bytes as an environment variable. No address is ever used. */
#include "server/settings/sources.h"
#include "server/settings/value.h"
#include "tests/fuzz/base/target.h"

static bool same_number(const redrpc_setting *row, const redrpc_settings *a,
                        const redrpc_settings *b)
{
    return strcmp(redrpc_setting_show(row, a).text, redrpc_setting_show(row, b).text) == 0;
}

static uint64_t number_of(const redrpc_setting *row, const redrpc_settings *settings)
{
    const void *field = redrpc_setting_field(row, settings);
    return row->kind == SETTING_TIME ? *(const redrpc_time *)field : *(const size_t *)field;
}

/* Each number that changed is within its range, and reads back from how it is shown. */
static void check_values(const redrpc_settings *settings, const redrpc_settings *defaults)
{
    for (const redrpc_setting *row = settings->schema->rows; row->name; row++) {
        if (!row->most || number_of(row, settings) == number_of(row, defaults))
            continue;
        uint64_t number = number_of(row, settings);
        require(number >= row->least && number <= row->most, "a setting is within its range");
        redrpc_settings *again = redrpc_settings_new();
        redrpc_error error;
        require(
            redrpc_settings_set(again, row->name, redrpc_setting_show(row, settings).text, &error),
            error.message);
        require(same_number(row, again, settings), "a setting reads back as it is shown");
        redrpc_settings_free(again);
    }
}

static void check_variable(const uint8_t *data, size_t size, const redrpc_settings *defaults)
{
    char *environment[2] = {0};
    require(asprintf(environment, VARIABLE_PREFIX "%.*s", (int)size, data) > 0, "there is memory");
    redrpc_settings *settings = redrpc_settings_new();
    redrpc_error error;
    if (redrpc_settings_read_environment(settings, environment, &error))
        check_values(settings, defaults);
    else
        require_utf8(error.message);
    redrpc_settings_free(settings);
    free(environment[0]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    redrpc_settings *settings = redrpc_settings_new(), *defaults = redrpc_settings_new();
    const char *path = input_as_file(data, size);
    redrpc_error error;
    if (redrpc_settings_load(settings, path, &error)) {
        deep_runs++;
        check_values(settings, defaults);
    } else {
        require_utf8(error.message);
        require(strstr(error.message, path), "a refusal names the file");
        require(memcmp(settings, defaults, settings->schema->size) == 0,
                "a refusal changes nothing");
    }
    if (size > 0 && !memchr(data, '\n', size))
        check_variable(data, size, defaults);
    redrpc_settings_free(settings);
    redrpc_settings_free(defaults);
    return 0;
}
