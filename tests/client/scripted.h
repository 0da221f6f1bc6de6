/* A client, and a scripted daemon that does what a real one will not on cue. */
#ifndef TESTS_CLIENT_SCRIPTED_H
#define TESTS_CLIENT_SCRIPTED_H

#include "tests/client/fixture.h"

extern int listener;
extern redrpc_client *client;
extern wire *peer;                /* the daemon's end of the connection */
extern redrpc_error last_trouble; /* that on_status heard */

/* A checked fixture. It starts with the client's hello heard, and not answered. */
void scripted_start(void);
void scripted_stop(void);

/* Steps the client until it has sent a message, which must match the pattern. */
const redbin_value *hear(wire *from, const char *pattern);
/* Steps it until it has connected and said hello. */
wire *take_connection(void);
/* Answers the hello. `limits` is Red text, and may be empty. */
void greet(wire *to, const char *limits);
void hang_up_and_accept_again(void);

#endif
