/* The request parser alone, fed in pieces of every size. */
#include "server/http/request.h"
#include "server/http/target.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

#define POST "POST /a HTTP/1.1\r\nHost: localhost\r\n"
#define CHUNKED POST "Transfer-Encoding: chunked\r\n\r\n"
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

enum {
    MAX_BODY = 10
};

/* Sums up what the bytes come to, given in pieces of at most this size. */
static void digest(char summary[static 2048], const char *text, size_t size, size_t piece)
{
    redrpc_http_request request;
    redrpc_http_request_init(&request);
    request.max_body = MAX_BODY;
    const uint8_t *data = (const uint8_t *)text, *end = data + size;
    redrpc_http_step step;
    do {
        size_t part = (size_t)(end - data) < piece ? (size_t)(end - data) : piece;
        step = redrpc_http_request_read(&request, &data, &part);
    } while (step == STEP_HEAD || (step == STEP_MORE && data < end));

    if (step == STEP_END)
        snprintf(summary, 2048, "%s %s?%s [%.*s]%s%s%s%s%s +%td",
                 llhttp_method_name(request.method), request.path, request.query,
                 (int)request.body.size, request.body.size ? (char *)request.body.data : "",
                 (const char *[]){"", " redbin", " json"}[request.media],
                 request.keep_alive ? "" : " close", request.expects_continue ? " expect" : "",
                 request.has_origin ? " origin" : "", request.foreign_host ? " foreign" : "",
                 end - data);
    else
        snprintf(summary, 2048, "%d", step == STEP_FAULT ? (int)request.status : 0);
    redbin_buffer_free(&request.body);
}

static const struct {
    const char *text, *summary;
} requests[] = {
    {POST "\r\n", "POST /a? [] +0"},
    {POST "Content-Length: 3\r\n\r\nabcGET", "POST /a? [abc] +3"},
    {POST "Content-Length: 10\r\n\r\n0123456789", "POST /a? [0123456789] +0"},
    {POST "Content-Length: 3\r\n\r\nab", "0"},
    {CHUNKED "2;x=y\r\nab\r\n1\r\nc\r\n0\r\n\r\n", "POST /a? [abc] +0"},
    {CHUNKED "0\r\nOrigin: x\r\nContent-Type: application/json\r\n\r\n", "POST /a? [] +0"},
    {"\r\nGET /a?b=1&c HTTP/1.0\r\n\r\n", "GET /a?b=1&c [] close +0"},
    {"GET /a HTTP/1.0\r\nConnection: Keep-Alive\r\nExpect: 100-continue\r\n\r\n", "GET /a? [] +0"},
    {POST "connection: close\r\n\r\n", "POST /a? [] close +0"},
    {POST "CONTENT-TYPE:Application/JSON ; charset=utf-8\r\n\r\n", "POST /a? [] json +0"},
    {POST "Content-Type: application/x-redbin  \r\n\r\n", "POST /a? [] redbin +0"},
    {POST "Content-Type: text/plain; application/json\r\n\r\n", "POST /a? [] +0"},
    {POST "Content-Type: application/jsonx\r\n\r\n", "POST /a? [] +0"},
    {POST "Origin:\r\nExpect: 100-Continue\r\n\r\n", "POST /a? [] expect origin +0"},
    {POST "Expect:\r\nOrigins: x\r\nX:\r\n\r\n", "POST /a? [] +0"},
    {POST "Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 1\r\n\r\na", "POST /a? [a] +0"},
    {POST "Connection: Upgrade\r\nUpgrade: h2c\r\n\r\n", "POST /a? [] +0"},
    {"GET /a HTTP/1.1\r\nHost: example.com\r\n\r\n", "GET /a? [] foreign +0"},
    {"GET http://example.com/a HTTP/1.1\r\nHost: localhost\r\n\r\n", "GET /a? [] foreign +0"},
    {"GET HTTP://127.0.0.1:80/a?b HTTP/1.1\r\nHost: localhost\r\n\r\n", "GET /a?b [] +0"},

    {"GET /a HTTP/1.1\r\n\r\n", "400"},
    {"NONSENSE\r\n\r\n", "400"},
    {"GET /a HTTP/2.0\r\n\r\n", "505"},
    {POST "Host: localhost\r\n\r\n", "400"},
    {POST "Content-Type: a\r\nContent-Type: application/json\r\n\r\n", "400"},
    {POST "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab", "400"},
    {POST "Content-Length: -1\r\n\r\n", "400"},
    {POST "Content-Length: 99999999999999999999\r\n\r\n", "400"},
    {POST "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", "400"},
    {POST "Content-Length : 1\r\n\r\na", "400"},
    {POST "X: \rxTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", "400"},
    {POST "Transfer-Encoding: gzip, chunked\r\n\r\n", "501"},
    {"POST /a HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n", "400"},
    {POST "Content-Encoding: gzip\r\n\r\n", "415"},
    {POST "Expect: much\r\n\r\n", "417"},
    {POST "Content-Length: 11\r\n\r\n0123456789a", "413"},
    {CHUNKED "6\r\nabcdef\r\n5\r\n", "413"},
    {CHUNKED "x\r\n", "400"},
    {CHUNKED "1\r\nabc\r\n", "400"},
};

START_TEST(reads_a_request_however_it_is_split)
{
    for (int i = 0; i < COUNT(requests); i++) {
        size_t size = strlen(requests[i].text);
        for (size_t piece = 1; piece <= size; piece++) {
            char summary[2048];
            digest(summary, requests[i].text, size, piece);
            if (strcmp(summary, requests[i].summary) != 0)
                ck_abort_msg("%s in pieces of %zu gave %s", requests[i].text, piece, summary);
        }
    }
}

static const struct {
    const char *before, *after;
    int size; /* of the filler between them */
    const char *start_of_summary;
} long_requests[] = {
    {"GET /", " HTTP/1.0\r\n\r\n", HTTP_MAX_TARGET - 1, "GET"},
    {"GET /", " HTTP/1.0\r\n\r\n", HTTP_MAX_TARGET, "414"},
    {POST "X: ", "\r\n\r\n", HTTP_MAX_HEAD - (int)sizeof POST - 6, "POST"},
    {POST "X: ", "\r\n\r\n", HTTP_MAX_HEAD - (int)sizeof POST - 5, "431"},
    {POST "Origin: ", "\r\n\r\n", 1000, "POST /a? [] origin"},
    {POST, ": x\r\n\r\n", 1000, "POST"},
    {"GET /a HTTP/1.1\r\nHost: localhost:", "\r\n\r\n", 1000, "GET /a? [] foreign"},
    {CHUNKED "1;", "", 2 * HTTP_MAX_HEAD, "431"},
    {CHUNKED "0\r\nX: ", "", 2 * HTTP_MAX_HEAD, "431"},
};

START_TEST(bounds_each_part)
{
    redbin_buffer text = {0};
    ck_assert(redbin_buffer_printf(&text, "%s%0*d%s", long_requests[_i].before,
                                   long_requests[_i].size, 0, long_requests[_i].after));
    for (size_t piece = 1; piece < 100000; piece *= 7) {
        char summary[2048];
        digest(summary, (char *)text.data, text.size, piece);
        summary[strlen(long_requests[_i].start_of_summary)] = '\0';
        ck_assert_str_eq(summary, long_requests[_i].start_of_summary);
    }
    redbin_buffer_free(&text);
}

/* Which of two faults is met first may depend on the split; whether there is one may not. */
START_TEST(a_damaged_request_means_the_same_however_it_is_split)
{
    static const char likely[] = "\r\n\t :;,0a/?";
    uint64_t seed = 5;
    for (int round = 0; round < 30000; round++) {
        char text[256], whole[2048], split[2048];
        uint32_t size = (uint32_t)snprintf(text, sizeof text, "%s",
                                           requests[random_below(&seed, COUNT(requests))].text);
        for (uint32_t n = 1 + random_below(&seed, 2); n > 0; n--) {
            char *byte = &text[random_below(&seed, size)];
            *byte = likely[random_below(&seed, sizeof likely)];
            if (random_below(&seed, 4) == 0)
                *byte = (char)random_below(&seed, 256);
        }
        digest(whole, text, size, size);
        digest(split, text, size, 1 + random_below(&seed, 9));
        if (strcmp(whole, split) != 0 && (strlen(whole) != 3 || strlen(split) != 3))
            ck_abort_msg("%.*s gave %s whole, and %s split", (int)size, text, whole, split);
    }
}

START_TEST(knows_loopback_hosts)
{
    static const char *const local[] = {"localhost", "LocalHost:7455",      "localhost.",
                                        "127.0.0.1", "127.9.8.7:80",        "[::1]",
                                        "[::1]:80",  "[::ffff:127.0.0.1]:1"};
    static const char *const foreign[] = {"",
                                          "localhost.example.com",
                                          "127.0.0.1.example.com",
                                          "localhost:80@example.com",
                                          "0.0.0.0",
                                          "[::]",
                                          "[::1",
                                          "128.0.0.1",
                                          "[::ffff:10.0.0.1]"};
    for (int i = 0; i < COUNT(local); i++)
        ck_assert_msg(redrpc_http_is_loopback(local[i], strlen(local[i])), "%s", local[i]);
    for (int i = 0; i < COUNT(foreign); i++)
        ck_assert_msg(!redrpc_http_is_loopback(foreign[i], strlen(foreign[i])), "%s", foreign[i]);
}

START_TEST(reads_queries_and_escapes)
{
    redrpc_time time = 7;
    ck_assert(redrpc_http_query_time("await=1&waits=x&&", "wait", &time) && time == 7);
    ck_assert(redrpc_http_query_time("a&wait=250&b=", "wait", &time) && time == 250000);
    ck_assert(redrpc_http_query_time("wait=99999999999999999999999", "wait", &time));
    ck_assert_uint_eq(time, UINT32_MAX * MILLISECOND);
    static const char *const bad[] = {"wait", "wait=", "wait=-1", "wait=1s", "wait=&a", "wait=1.5"};
    for (int i = 0; i < COUNT(bad); i++)
        ck_assert_msg(!redrpc_http_query_time(bad[i], "wait", &time), "%s", bad[i]);

    char text[6];
    ck_assert(redrpc_http_unescape(text, sizeof text, "a%2F%c3%a9+"));
    ck_assert_str_eq(text, "a/\xC3\xA9+");
    static const char *const broken[] = {"%", "%4", "%4g", "a%00", "abcdef"};
    for (int i = 0; i < COUNT(broken); i++)
        ck_assert_msg(!redrpc_http_unescape(text, sizeof text, broken[i]), "%s", broken[i]);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("http request");
    TCase *tests = suite_case(suite, "request");
    tcase_add_test(tests, reads_a_request_however_it_is_split);
    tcase_add_loop_test(tests, bounds_each_part, 0, COUNT(long_requests));
    tcase_add_test(tests, a_damaged_request_means_the_same_however_it_is_split);
    tcase_add_test(tests, knows_loopback_hosts);
    tcase_add_test(tests, reads_queries_and_escapes);
    return suite;
}
