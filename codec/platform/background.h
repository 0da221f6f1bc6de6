/* Forking a helper that holds on to nothing of ours. Not for Windows. */
#ifndef CODEC_PLATFORM_BACKGROUND_H
#define CODEC_PLATFORM_BACKGROUND_H

typedef enum redrpc_background_role {
    BACKGROUND_FAILED, /* with errno set */
    BACKGROUND_PARENT,
    BACKGROUND_CHILD
} redrpc_background_role;

/*
 * Returns twice, as fork does. The new process is no child of ours, and has a session of its own
 * and /dev/null for its standard streams. Of the other descriptors it has only `*kept`, whose
 * number may change there.
 */
redrpc_background_role redrpc_background_fork(int *kept);

#endif
