#include "server/daemon/help.h"

#include "proto/util/address.h"
#include "server/settings/value.h"

#include <stdio.h>

static const char *const argument_words[] = {
    [SETTING_SWITCH] = "",   [SETTING_COUNT] = "N",           [SETTING_SIZE] = "SIZE",
    [SETTING_TIME] = "TIME", [SETTING_LEVEL] = "LEVEL",       [SETTING_TEXT] = "TEXT",
    [SETTING_FILE] = "FILE", [SETTING_ADDRESSES] = "ADDRESS", [SETTING_MODULES] = "FILE",
};

static void print_setting(const redrpc_setting *row, const redrpc_settings *defaults)
{
    char flag[64];
    snprintf(flag, sizeof flag, "--%s %s", row->name,
             row->argument ? row->argument : argument_words[row->kind]);
    printf("  %-25s %s", flag, row->help);

    redrpc_amount initial = redrpc_setting_show(row, defaults);
    if (*initial.text && row->kind != SETTING_SWITCH)
        printf(" (%s)", initial.text);
    putchar('\n');
}

bool help_print(void)
{
    redrpc_settings *defaults = redrpc_settings_new();
    if (!defaults)
        return false;
    puts("Usage: redrpcd [OPTION]...\n"
         "Serves calls between Red and C programs, by default on " DEFAULT_ADDRESS ".\n"
         "\n"
         "  -c, --config FILE         read settings from an INI file (also REDRPCD_CONFIG)\n"
         "  --check                   test the settings, keys and modules, and exit\n"
         "  --quiet                   with --check: do not print the settings\n"
         "  --health                  ask a running daemon whether it is well, and exit\n"
         "  -h, --help                show this text\n"
         "  -V, --version             show the version\n"
         "\n"
         "Settings, with their defaults:");
    for (const redrpc_setting *row = defaults->schema->rows; row->name; row++)
        print_setting(row, defaults);
    puts(
        "\n"
        "Each is also a line of the file (max-frame = 1MiB) and a variable (REDRPCD_MAX_FRAME).\n"
        "A flag overrides a variable, which overrides the file. --listen and --module may repeat.\n"
        "Port 0 picks a free one. Sizes and times take units: 512KiB, 250ms, 5min.\n"
        "SIGTERM drains and stops the daemon; SIGHUP reloads its keys.");
    redrpc_settings_free(defaults);
    return true;
}
