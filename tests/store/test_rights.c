/* What a key's read and write lists allow. */
#include "tests/server/keyed.h"
#include "tests/store/fixture.h"

#include <signal.h>

#define KEY(name, lists) "[key " name "]\nsecret = " SECRET("a1") "\n" lists "\n"
#define ADMIN KEY("admin", "read = *\nwrite = *")
#define OTHERS KEY("old", "call = *") KEY("blind", "write = shop/*")

static keyed admin, user;

static void start(const char *name)
{
    store_start(
        COMMAND("--keys", scratch_file("keys", ADMIN OTHERS KEY("reader", "read = Shop/* z"))));
    admin = keyed_connect(server.address, CHACHA, "admin", SECRET("a1"));
    user = keyed_connect(server.address, CHACHA, name, SECRET("a1"));
}

static void finish(void)
{
    keyed_close(&admin);
    keyed_close(&user);
}

static void expect(keyed *peer, const char *answer, const char *method, const char *arguments)
{
    keyed_say(peer, "[call 1 rpc/store/%s [%s]]", method, arguments);
    keyed_expect(peer, answer);
}

START_TEST(an_old_key_gains_nothing)
{
    start("old");
    const char *calls[][2] = {
        {"get", "a"},     {"put", "a 1"},    {"patch", "a []"},  {"delete", "a"},
        {"history", "a"}, {"list", "\"*\""}, {"watch", "\"*\""}, {"commit", "[#[name: a put: 1]]"},
        {"commit", "[]"}};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
        expect(&user, "[fail 1 denied *", calls[i][0], calls[i][1]);
    finish();
}
END_TEST

START_TEST(what_tells_of_a_value_needs_read)
{
    start("blind");
    expect(&user, "[reply 1 1]", "put", "shop/a 1");
    expect(&user, "[fail 1 denied *may not write other*", "put", "other 1");
    expect(&user, "[fail 1 denied *may not read shop/a*", "put", "shop/a 2 #[if: 1]");
    expect(&user, "[fail 1 denied *", "delete", "shop/a #[if: 1]");
    expect(&user, "[fail 1 denied *", "patch", "shop/a [[add [] 1]]");
    expect(&user, "[fail 1 denied *", "commit", "[#[name: shop/a if: 1]]");
    expect(&user, "[fail 1 denied *", "commit", "[#[name: shop/b put: 1] #[name: x put: 1]]");
    expect(&user, "[reply 1 2]", "delete", "shop/a");
    expect(&admin, "[reply 1 [#[name: \"shop/a\" revision: 2 * from: \"blind\"]]]", "history",
           "shop/a #[limit: 1]");
    finish();
}
END_TEST

START_TEST(a_wide_pattern_shows_what_the_key_may_see)
{
    start("reader");
    expect(&admin, "[reply 1 1]", "commit",
           "[#[name: a put: 1] #[name: b put: 1] #[name: shop/a put: 1] #[name: z put: 1]]");
    expect(&admin, "[reply 1 #[value: 1 *", "get", "a");
    expect(&user, "[fail 1 denied *", "get", "a");
    expect(&user, "[fail 1 denied *", "put", "shop/a 2");
    expect(&user, "[fail 1 denied *", "list", "\"a*\"");
    expect(&user, "[fail 1 denied *", "watch", "shop");
    expect(&user, "[reply 1 [#[name: \"shop/a\" revision: 1 size: 24]]]", "list",
           "\"*\" #[limit: 1]");
    expect(&user, "[reply 1 [#[name: \"shop/a\" revision: 1 size: 24]]]", "list", "\"sh*\"");

    expect(&user, "[item 1 #[name: \"shop/a\" revision: 1 value: 1]]", "watch", "\"*\"");
    keyed_expect(&user, "[item 1 #[name: \"z\" revision: 1 value: 1]]");
    keyed_expect(&user, "[item 1 #[ready: 1]]");
    expect(&admin, "[reply 1 2]", "commit", "[#[name: z put: 2] #[name: a put: 2]]");
    keyed_expect(&user, "[item 1 #[name: \"z\" revision: 2 value: 2]]");
    keyed_expect_quiet(&user);
    finish();
}
END_TEST

START_TEST(a_watch_follows_its_key)
{
    start("reader");
    expect(&user, "[item 1 #[ready: 0]]", "watch", "\"shop/*\"");
    keyed_say(&user, "[call 2 rpc/store/watch [\"*\"]]");
    keyed_expect(&user, "[item 2 #[ready: 0]]");
    scratch_file("keys", ADMIN KEY("reader", "read = z"));
    kill(server.process.pid, SIGHUP);
    keyed_expect(&user, "[fail 1 denied *");
    expect(&admin, "[reply 1 1]", "put", "shop/a 1");
    expect(&admin, "[reply 1 2]", "put", "z 1");
    keyed_expect(&user, "[item 2 #[name: \"z\" revision: 2 value: 1]]");
    finish();
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("store rights");
    TCase *tests = store_case(suite, "rights");
    tcase_add_test(tests, an_old_key_gains_nothing);
    tcase_add_test(tests, what_tells_of_a_value_needs_read);
    tcase_add_test(tests, a_wide_pattern_shows_what_the_key_may_see);
    tcase_add_test(tests, a_watch_follows_its_key);
    return suite;
}
