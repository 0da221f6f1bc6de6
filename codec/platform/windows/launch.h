/* Finding a program, and making its process. For one thread of a program. */
#ifndef CODEC_PLATFORM_WINDOWS_LAUNCH_H
#define CODEC_PLATFORM_WINDOWS_LAUNCH_H

#include "codec/platform/group.h"

#include <windows.h>

/* It is in the job from its start. Gives a handle for the caller to close, or NULL and errno. */
HANDLE redrpc_launch(const redrpc_group_options *options, HANDLE job);

#endif
