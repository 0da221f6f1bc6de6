/* The client's side of the handshake: one key and one suite, for one connection after another. */
#ifndef PROTO_AUTH_CREDENTIAL_H
#define PROTO_AUTH_CREDENTIAL_H

#include "proto/session/session.h"

typedef struct redrpc_credential redrpc_credential;

/*
 * Reads a key file. `key_name` may be NULL if the file has one key; a NULL `suite_name` means
 * chacha20-poly1305. The caller frees it, after the last session that it has served. NULL on
 * failure.
 */
redrpc_credential *redrpc_credential_load(const char *path, const char *key_name,
                                          const char *suite_name, redrpc_error *error);
/*
 * Takes the key from the file again, for the next hello. Unless `keeps_name`, a file's only key
 * may have another name. On failure the old key stays.
 */
bool redrpc_credential_reload(redrpc_credential *credential, const char *path, bool keeps_name,
                              redrpc_error *error);
/* Takes NULL too. */
void redrpc_credential_free(redrpc_credential *credential);

const char *redrpc_credential_name(const redrpc_credential *credential);

/*
 * Sends the hello on a new session. `fields` is a map in the hub's scratch graph, to which the
 * handshake's own are added. Nothing else may be sent until redrpc_credential_accept.
 */
bool redrpc_credential_greet(redrpc_credential *credential, redrpc_session *session,
                             const redbin_value *fields, redrpc_error *error);

/*
 * Takes the daemon's hello, from the session's `control` event, and gives the session its cipher.
 * Fails with `denied` if the daemon has no keys.
 *
 * Neither end has proved anything yet. Send a ping at once, since the daemon gives little time for
 * that, and hold the user's calls back until `session->proven`.
 */
bool redrpc_credential_accept(redrpc_credential *credential, redrpc_session *session,
                              const redrpc_message *hello, const uint8_t *payload, size_t size,
                              redrpc_error *error);

/* The error for a session that broke with `denied` after the hellos and before it was proven. */
void redrpc_credential_blame(const redrpc_credential *credential, redrpc_error *error);

#endif
