#include "server/daemon/check.h"

#include "server/settings/value.h"

#include <stdio.h>
#include <string.h>

/* A URL may hold a password. */
static void print_text(const redrpc_setting *row, const char *text)
{
    const char *host = row->kind == SETTING_TEXT ? strrchr(text, '@') : NULL;
    printf("%s = %s%s\n", row->name, host ? "..." : "", host ? host : text);
}

void check_print_settings(const redrpc_settings *settings)
{
    puts("# The settings, keys and modules are in order.");
    for (const redrpc_setting *row = settings->schema->rows; row->name; row++) {
        const void *field = redrpc_setting_field(row, settings);
        if (redrpc_setting_is_list(row)) {
            const redrpc_strings *list = field;
            for (size_t i = 0; i < list->count; i++)
                print_text(row, list->items[i]);
        } else if (!redrpc_setting_is_text(row)) {
            printf("%s = %s\n", row->name, redrpc_setting_show(row, settings).text);
        } else if (*(char *const *)field) {
            print_text(row, *(char *const *)field);
        }
    }
}
