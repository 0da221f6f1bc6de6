/* The public functions serve a call of another library, whose layout they cannot know. */
#include "proto/session/call_table.h"
#include "tests/support/suite.h"

#include <stdio.h>

/* Nothing like the real one, and so small that a sanitizer sees any read beyond it. */
struct redrpc_call {
    const redrpc_call_table *table;
};

static redbin_graph *graph;
static char heard[256];

static const char *method(const redrpc_call *call)
{
    (void)call;
    return "far/away";
}

static const redbin_value *args(const redrpc_call *call)
{
    (void)call;
    return redbin_load(graph, "[2 3]", NULL);
}

static redbin_graph *graph_of(redrpc_call *call)
{
    (void)call;
    return graph;
}

static void reply(redrpc_call *call, const redbin_value *result)
{
    (void)call;
    snprintf(heard, sizeof heard, "reply %d", redbin_get_integer(result));
}

static void fail_with(redrpc_call *call, redrpc_code code, const char *message,
                      const redbin_value *detail)
{
    (void)call, (void)detail;
    snprintf(heard, sizeof heard, "%s %.8s", redrpc_code_name(code), message);
}

START_TEST(a_foreign_call_goes_through_its_own_table)
{
    graph = redbin_graph_new();
    redrpc_call call = {&(redrpc_call_table){
        .method = method, .args = args, .graph = graph_of, .reply = reply, .fail_with = fail_with}};
    int32_t a, b;
    ck_assert(redrpc_call_unpack(&call, "i i", &a, &b));
    redrpc_reply_pack(&call, "i", a + b);
    ck_assert_str_eq(heard, "reply 5");
    ck_assert(!redrpc_call_unpack(&call, "i", &a));
    ck_assert_str_eq(heard, "bad-args far/away");
    redbin_graph_free(graph);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("call_table");
    tcase_add_test(suite_case(suite, "table"), a_foreign_call_goes_through_its_own_table);
    return suite;
}
