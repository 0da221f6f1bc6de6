/* Which keys a map! keeps, and keeps apart, once it is in Red. */
#ifndef CODEC_PRESERVES_MODEL_KEYS_H
#define CODEC_PRESERVES_MODEL_KEYS_H

#include <redbin/value.h>

/*
 * Notes a key in `seen`, a map in `scratch` that starts as NULL. False if Red would lose the key's
 * kind, or may take it for an earlier one whose bits differ; or with an error in `scratch`.
 */
bool redbin_key_stays_itself(redbin_graph *scratch, const redbin_value **seen,
                             const redbin_value *key);

#endif
