/*
 * INI files as people save them: UTF-8 or marked UTF-16, any line ends, indents, quotes, comments
 * after values, and lines of any length. They may hold secrets, so every copy made here is wiped
 * and no error quotes the file.
 */
#ifndef CODEC_CONFIG_INI_H
#define CODEC_CONFIG_INI_H

#include "codec/config/error.h"

enum {
    INI_MAX_FILE = 16 << 20
};

/* The strings last only for the visit. */
typedef struct redrpc_ini_entry {
    unsigned line;       /* from 1 */
    const char *section; /* between the brackets, trimmed, in its own letter case; or "" */
    const char *name;    /* as redrpc_ini_fold leaves it; NULL for the heading of a section */
    const char *value;   /* without quotes or comment; may be empty; NULL for a heading */
} redrpc_ini_entry;

/* False ends the reading. The reader then puts "FILE:LINE: " before the error's message. */
typedef bool redrpc_ini_visitor(const redrpc_ini_entry *entry, void *context,
                                redrpc_config_error *error);

bool redrpc_ini_read_file(const char *path, redrpc_ini_visitor *visit, void *context,
                          redrpc_config_error *error);
/* `origin` stands for FILE in errors. */
bool redrpc_ini_read(const char *origin, const void *bytes, size_t size, redrpc_ini_visitor *visit,
                     void *context, redrpc_config_error *error);

/* Gives a name its one spelling: lower case, with a dash for an underscore or a space. */
void redrpc_ini_fold(char *name);

#endif
