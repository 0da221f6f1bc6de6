/* Keys that systemd hands over with LoadCredential=. */
#ifndef SERVER_SYSTEMD_CREDENTIAL_H
#define SERVER_SYSTEMD_CREDENTIAL_H

#include <redrpc/settings.h>

/*
 * Sets "keys" to the credential "redrpcd.keys", if there is one and no other file is set.
 * A credential never changes while its service runs, so the unit's reload puts a fresh copy in the
 * runtime directory, which then comes first.
 */
bool credential_find_keys(redrpc_settings *settings, redrpc_error *error);

#endif
