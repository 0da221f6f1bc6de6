/* GET /openapi.json: the methods that the caller may use, as OpenAPI describes /call. */
#ifndef SERVER_OPENAPI_OPENAPI_H
#define SERVER_OPENAPI_OPENAPI_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_openapi_subsystem;

#endif
