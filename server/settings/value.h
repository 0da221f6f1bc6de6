/* One setting's value: from text, checked, into its field, and back. */
#ifndef SERVER_SETTINGS_VALUE_H
#define SERVER_SETTINGS_VALUE_H

#include "codec/config/units.h"
#include "server/settings/settings.h"

/*
 * Sets it, or adds one item to a list; empty text empties a list. A relative path is taken from
 * the folder of `origin`, unless that is NULL. The error does not name the setting.
 */
bool redrpc_setting_put(const redrpc_setting *row, redrpc_settings *settings, const char *text,
                        const char *origin, redrpc_error *error);

/* Gives it the table's initial value, and frees what it held. */
void redrpc_setting_reset(const redrpc_setting *row, redrpc_settings *settings);

/* The value as one would write it; empty for text or a list. */
redrpc_amount redrpc_setting_show(const redrpc_setting *row, const redrpc_settings *settings);

/* Takes `item`, which may be NULL for want of memory, even on failure. */
bool redrpc_strings_take(redrpc_strings *list, char *item);

#endif
