/* Signals as events of a poll loop. For one thread of a program; a library must not use it. */
#ifndef CODEC_PLATFORM_SIGNALS_H
#define CODEC_PLATFORM_SIGNALS_H

/*
 * Catches the signals of this 0-ended list from now on. Gives the process's one descriptor that
 * is readable while any waits to be taken, or -1 with errno set.
 */
int redrpc_signals_watch(const int *numbers);
/* The next signal that was caught, or 0. Never blocks. */
int redrpc_signals_take(void);

#endif
