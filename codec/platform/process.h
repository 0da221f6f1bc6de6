/* What a process can learn about itself. Safe from any thread. */
#ifndef CODEC_PLATFORM_PROCESS_H
#define CODEC_PLATFORM_PROCESS_H

#include <limits.h>
#include <stdbool.h>

#ifdef _WIN32
#define MODULE_ENDING ".dll"
#else
#define MODULE_ENDING ".so"
/* POSIX has it, but no header need declare it. */
extern char **environ; /* NOLINT(readability-redundant-declaration) */
#endif

/* The absolute path of the running program's file. False if the system does not tell. */
bool redrpc_program_path(char path[PATH_MAX]);
/* As getenv, but NULL in a program that has more rights than whoever started it. */
const char *redrpc_trusted_variable(const char *name);

#endif
