/* Letting the user edit a file. For a program with one thread. */
#ifndef CODEC_PLATFORM_EDITOR_H
#define CODEC_PLATFORM_EDITOR_H

#include <stdbool.h>

/* The folder for temporary files. The text is borrowed from the environment. */
const char *redrpc_editor_folder(void);
/*
 * Runs the command in EDITOR or VISUAL, or else the system's own editor, and says whether it ended
 * well. The command is a piece of shell, such as "code --wait". The path never becomes one.
 */
bool redrpc_editor_run(const char *path);

#endif
