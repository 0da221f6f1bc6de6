/* Windows' errors as those of POSIX. */
#ifndef CODEC_PLATFORM_WINDOWS_ERRORS_H
#define CODEC_PLATFORM_WINDOWS_ERRORS_H

/* Sets errno by this thread's GetLastError, and gives -1. */
int redrpc_windows_failure(void);

#endif
