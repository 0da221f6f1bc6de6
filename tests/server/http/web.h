/* An HTTP client for tests, on a wire's socket. Failures fail the test. */
#ifndef TESTS_SERVER_HTTP_WEB_H
#define TESTS_SERVER_HTTP_WEB_H

#include "tests/support/daemon.h"
#include "tests/support/wire.h"

#define HOST "Host: localhost\r\n"
#define AS_REDBIN "Content-Type: application/x-redbin\r\n"
#define AS_JSON "Content-Type: application/json\r\n"

/* The last one received; it lasts until the next. */
typedef struct web_answer {
    int status;
    char head[1024];
    const char *body; /* NUL-ended, and put together if it came in chunks */
    size_t size;
} web_answer;

void web_send(wire *client, const char *format, ...) REDBIN_PRINTF(2, 3);
/* `headers` are whole lines, beside Host and Content-Length. */
void web_post(wire *client, const char *path, const char *headers, const void *body, size_t size);
/* Posts each message of a Red text as a frame. */
void web_post_frames(wire *client, const char *path, const char *messages);
/* Posts a bare message to /rpc. */
void web_post_message(wire *client, redbin_format format, const char *message);

/* Reads the head alone. */
const web_answer *web_receive_head(wire *client);
const web_answer *web_receive(wire *client);
/* The next answer must have this status, and a body that matches the pattern. */
const web_answer *web_expect(wire *client, int status, const char *pattern);
/* The same for the Red text of a bare message, and of all the frames with a space between. */
const web_answer *web_expect_message(wire *client, int status, const char *pattern);
const web_answer *web_expect_frames(wire *client, int status, const char *pattern);
/* The Red text of the frames of an answer, less the tag of each. It lasts as the answer does. */
const char *web_frames_text(wire *client, const web_answer *answer, size_t tag_size);

/* One GET on a connection of its own. */
const web_answer *web_get(const test_daemon *daemon, const char *path);
/* Waits until /metrics has this line. */
void web_await_metric(const test_daemon *daemon, const char *line);
/* Requires a clean exit of a daemon that is draining already. */
void web_await_exit(test_daemon *daemon);

typedef struct web_session {
    wire *client;
    char path[64];
    char poll[80]; /* the same with ?wait=0 */
} web_session;

/* Reads the 201 that starts a session. */
web_session web_session_from(wire *client, const web_answer *created);
web_session web_session_open(const test_daemon *daemon);
/* Posts the messages, and requires that the frames that come back match the pattern. */
void web_exchange(web_session *session, const char *messages, const char *pattern);

#endif
