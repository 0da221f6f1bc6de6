#include "server/daemon/help.h"

#include "proto/util/address.h"
#include "server/daemon/arguments.h"
#include "server/settings/value.h"

#include <stdio.h>

static void print_setting(const redrpc_setting *row, const redrpc_settings *defaults)
{
    char flag[64];
    const char *value_name = arguments_value_name(row);
    snprintf(flag, sizeof flag, "--%s %s", row->name, value_name ? value_name : "");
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
         "Serves calls between Red and C programs, by default on " DEFAULT_ADDRESS ".\n");
    arguments_print_own();
    puts("\nSettings, with their defaults:");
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
