/* The daemon's certificate, with which the transport speaks TLS on each tls:// listener. */
#ifndef SERVER_TLS_TLS_H
#define SERVER_TLS_TLS_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_tls_subsystem;

#endif
