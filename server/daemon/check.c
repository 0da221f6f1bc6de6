#include "server/daemon/check.h"

#include "server/settings/value.h"

#include <stdio.h>
#include <string.h>

/* A URL may hold a password. */
static void print_text(const redrpc_setting *row, const char *text)
{
    bool is_url = row->kind == SETTING_TEXT && !(row->is_file && row->is_file(text));
    const char *query = is_url && strstr(text, "password=") ? strchr(text, '?') : NULL;
    const char *end = query ? query : text + strlen(text), *start = text;
    for (const char *at = text; is_url && at < end; at++)
        start = *at == '@' ? at : start;
    printf("%s = %s%.*s%s\n", row->name, start > text ? "..." : "", (int)(end - start), start,
           query ? "?..." : "");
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
