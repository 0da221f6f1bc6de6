/*
 * redrpcd's log, on standard error. A thread of its own does the writing, so that a reader that
 * stalls costs lines, which are counted, and never a call. All but log_open are for any thread.
 */
#ifndef SERVER_DAEMON_LOG_H
#define SERVER_DAEMON_LOG_H

#include <redrpc/server.h>

bool log_open(redrpc_error *error);
/* Waits a short while for what is queued to be written. */
void log_close(void);

/* A redrpc_log_sink. */
void log_event(redrpc_log_level level, const char *line, void *context);
/* The line that scripts wait for: at any log level, with nothing before it. */
void log_listening(const char *address);
/* For the program's last words, which it writes itself: the journal's mark of an error, or "". */
const char *log_error_prefix(void);

#endif
