/* The table of names is written behind the changes, and no caller may be able to tell. */
#include "server/store/data/deferred.h"
#include "tests/store/disk.h"
#include "tests/store/fixture.h"

#include <signal.h>
#include <stdio.h>

enum {
    NAMES = 700,
    ROUNDS = 150
};

typedef struct entry {
    int32_t revision; /* 0 without a value */
    int32_t number;
    bool has_ttl;
} entry;

static entry model[NAMES];
static int32_t revision;
static uint64_t seed;

static void start_small(void)
{
    store_start(COMMAND("--store-cache", "256KiB", "--store-history-size", "64KiB"));
}

static void restart(int signal_number)
{
    store_stop(signal_number);
    start_small();
}

/* One commit on a run of names: mostly puts, some patches and deletions. */
static void commit_some(bool is_kept)
{
    redbin_buffer text = {0};
    uint32_t first = random_below(&seed, NAMES), count = 1 + random_below(&seed, 200);
    revision += is_kept;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t name = (first + i) % NAMES, kind = random_below(&seed, 8);
        entry next = {revision, model[name].number + 1, false};
        redbin_buffer_printf(&text, "#[name: n%03u ", name);
        if (kind == 0 && model[name].revision) {
            redbin_buffer_printf(&text, "delete: true] ");
            next.revision = 0;
        } else if (kind == 1 && model[name].revision) {
            redbin_buffer_printf(&text, "patch: [[add [1] 1]]] ");
            next.has_ttl = model[name].has_ttl;
        } else {
            redbin_buffer_printf(&text, "put: [%d]] ", next.number);
        }
        if (is_kept)
            model[name] = next;
    }
    const redbin_value *answer = ask(is_kept ? "*" : "storage *", "commit [%s]", text.data);
    ck_assert(!is_kept || redbin_get_integer(answer) == revision);
    redbin_buffer_free(&text);
}

/* With or without a ttl, and with a new value or the same one. */
static void put_one(void)
{
    uint32_t name = random_below(&seed, NAMES);
    entry *each = &model[name];
    if (!each->revision || random_below(&seed, 2))
        *each = (entry){++revision, each->number + 1, false};
    each->has_ttl = random_below(&seed, 2);
    const redbin_value *answer =
        ask("*", "put n%03u [%d] #[%s]", name, each->number, each->has_ttl ? "ttl: 1:00:00" : "");
    ck_assert_int_eq(redbin_get_integer(answer), each->revision);
}

static void check_list(uint32_t after, uint32_t limit)
{
    const redbin_value *list = ask("*", "list \"*\" #[after: n%03u limit: %u]", after, limit);
    size_t count = 0;
    for (uint32_t name = after + 1; name < NAMES && count < limit; name++) {
        if (!model[name].revision)
            continue;
        char text[16];
        snprintf(text, sizeof text, "n%03u", name);
        const redbin_value *row = redbin_at(list, count++);
        redbin_units listed = redbin_get_units(redbin_get(row, "name"));
        if (listed.count != 4 || memcmp(listed.data, text, 4) != 0 ||
            redbin_get_integer(redbin_get(row, "revision")) != model[name].revision ||
            (redbin_get(row, "ttl") != NULL) != model[name].has_ttl)
            ck_abort_msg("%s is listed wrongly at revision %d", text, revision);
    }
    ck_assert_uint_eq(redbin_length(list), count);
}

static void check_value(uint32_t name)
{
    char expected[64] = "not-found *";
    if (model[name].revision)
        snprintf(expected, sizeof expected, "#[value: [%d] revision: %d]", model[name].number,
                 model[name].revision);
    ask(expected, "get n%03u", name);
}

START_TEST(lists_and_reads_follow_a_model_through_crashes_and_failures)
{
    seed = (uint64_t)_i + 1;
    disk *orders = disk_install(scratch_path(""));
    start_small();
    for (int round = 0; round < ROUNDS; round++) {
        commit_some(true);
        for (int i = 0; i < 4; i++)
            put_one();
        /* Calm for long enough that the deferred heads reach their limit. */
        uint32_t event = round % 75 < 50 ? UINT32_MAX : random_below(&seed, 8);
        if (event < 2) {
            restart(event ? SIGKILL : SIGTERM);
        } else if (event == 2) {
            orders->fault = DISK_FULL;
            commit_some(false);
            check_list(0, NAMES);
            orders->fault = DISK_WELL;
        }
        check_list(random_below(&seed, NAMES), 1 + random_below(&seed, NAMES));
        for (int i = 0; i < 4; i++)
            check_value(random_below(&seed, NAMES));
    }
    restart(SIGKILL);
    for (uint32_t name = 0; name < NAMES; name++)
        check_value(name);
}
END_TEST

static void put_many(int count, int step, int number)
{
    redbin_buffer text = {0};
    for (int i = 0; i < count; i++)
        redbin_buffer_printf(&text, "#[name: n%d put: %d] ", i * step, number);
    ask("*", "commit [%s]", text.data);
    redbin_buffer_free(&text);
}

START_TEST(a_put_is_found_however_many_changes_follow_it)
{
    store_start(NULL);
    ask("1", "put first 1");
    put_many(MOST_DEFERRED - 3 + _i, 1, 0);
    for (int i = 0; i < 3; i++) {
        store_stop(SIGKILL);
        store_start(NULL);
        ask("#[value: 1 revision: 1]", "get first");
        ask("*", "put other %d", i);
    }
}
END_TEST

START_TEST(puts_to_scattered_names_cost_the_disk_few_pages)
{
    enum {
        STORED = 4 * MOST_DEFERRED,
        SCATTERED = 64,
        PAGE = 4096
    };
    disk *orders = disk_install(scratch_path(""));
    store_start(NULL);
    put_many(STORED, 1, 0);
    long before = orders->bytes_written;
    put_many(SCATTERED, STORED / SCATTERED, 1);
    ck_assert_int_lt(orders->bytes_written - before, SCATTERED / 4L * PAGE);
}
END_TEST

START_TEST(a_file_whose_names_are_behind_opens_whole)
{
    redbin_buffer content = file_read(DATA_DIR "/store-format-1-deferred.db");
    file_write(store_location(), content.data, content.size);
    redbin_buffer_free(&content);
    store_start(COMMAND("--store-history-age", "36500d"));
    ask("[#[name: \"again\" revision: 5 size: 24] #[name: \"lease\" revision: 2 size: 24 ttl: *] "
        "#[name: \"new\" revision: 1 size: 24]]",
        "list \"*\"");
    ask("#[value: 3 revision: 5]", "get again");
    ask("not-found *", "get gone");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("store heads");
    TCase *tests = store_case(suite, "heads");
    tcase_add_loop_test(tests, lists_and_reads_follow_a_model_through_crashes_and_failures, 0, 2);
    tcase_add_loop_test(tests, a_put_is_found_however_many_changes_follow_it, 0, 5);
    tcase_add_test(tests, puts_to_scattered_names_cost_the_disk_few_pages);
    tcase_add_test(tests, a_file_whose_names_are_behind_opens_whole);
    return suite;
}
