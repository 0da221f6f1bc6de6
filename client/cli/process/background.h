/* Forking a helper that holds on to nothing of ours. */
#ifndef CLIENT_CLI_PROCESS_BACKGROUND_H
#define CLIENT_CLI_PROCESS_BACKGROUND_H

typedef enum background_role {
    BACKGROUND_FAILED, /* with errno set */
    BACKGROUND_PARENT,
    BACKGROUND_CHILD
} background_role;

/*
 * Returns twice, as fork does. The new process is no child of ours, and has a session of its own
 * and /dev/null for its standard streams. Of the other descriptors it has only `*kept`, whose
 * number may change there.
 */
background_role background_fork(int *kept);

#endif
