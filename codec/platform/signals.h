/* Signals as events of a poll loop. For one thread of a program; a library must not use it. */
#ifndef CODEC_PLATFORM_SIGNALS_H
#define CODEC_PLATFORM_SIGNALS_H

#include <stdbool.h>

/*
 * Catches the signals of this 0-ended list from now on. Gives the process's one descriptor that
 * is readable while any waits to be taken, or -1 with errno set. On Windows, where a user has no
 * other way to send SIGTERM, Ctrl-C is taken as that.
 */
int redrpc_signals_watch(const int *numbers);
/* The next signal that was caught, or 0. Never blocks. Call it until it gives 0. */
int redrpc_signals_take(void);
/* Whether SIGHUP would mean that the terminal has gone: not under nohup, nor on Windows. */
bool redrpc_signals_may_hang_up(void);

#endif
