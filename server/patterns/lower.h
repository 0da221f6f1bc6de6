/* Names in lower case. */
#ifndef SERVER_PATTERNS_LOWER_H
#define SERVER_PATTERNS_LOWER_H

#include "proto/session/name.h"

/* Of a valid name. False if it is then too long, as a few letters grow. */
bool redrpc_name_lower(redrpc_name *lower, const redrpc_name *name);

#endif
