/* A store in a file: which files are refused, and what a failing disk does. */
#include "tests/store/disk.h"
#include "tests/store/fixture.h"

#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static void run_sql(const char *sql)
{
    sqlite3 *handle;
    ck_assert_int_eq(sqlite3_open(store_location(), &handle), SQLITE_OK);
    sqlite3_db_config(handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    ck_assert_msg(sqlite3_exec(handle, sql, NULL, NULL, NULL) == SQLITE_OK, "%s",
                  sqlite3_errmsg(handle));
    sqlite3_close(handle);
}

static void expect_no_start(const char *location, const char *reason)
{
    process daemon =
        process_start(COMMAND(REDRPCD, "--listen", "127.0.0.1:0", "--store", location), NULL, 0);
    free(process_await(&daemon, "redrpcd: "));
    outcome end = process_finish(&daemon, 0);
    ck_assert_msg(end.status != 0 && end.status < 128 && strstr(end.err, reason), "%d: %s",
                  end.status, end.err);
    outcome_free(&end);
}

static void expect_refusal(const char *reason)
{
    redbin_buffer before = file_read(store_location());
    expect_no_start(store_location(), reason);
    redbin_buffer after = file_read(store_location());
    ck_assert(before.size == after.size && memcmp(before.data, after.data, after.size) == 0);
    redbin_buffer_free(&before);
    redbin_buffer_free(&after);
}

static redbin_buffer small_store(void)
{
    store_start(NULL);
    ask("1", "put a \"needle %s\"", letters(100, 1));
    ask("2", "put b \"%s\"", letters(30000, 2));
    store_stop(SIGTERM);
    return file_read(store_location());
}

START_TEST(what_is_not_our_store_is_left_alone)
{
    file_write(store_location(), "Red []\n", 7);
    expect_refusal("not a database");
    unlink(store_location());
    run_sql("PRAGMA journal_mode = WAL; CREATE TABLE mine (x); INSERT INTO mine VALUES (1)");
    expect_refusal("another program's database");
    expect_no_start("/dev/null", "not a file");
    expect_no_start(scratch_path("no/such/folder.db"), "No such file");
    expect_no_start("mysql://user:secret@host/db", "mysql:// is not supported");
    expect_no_start("sqlite:shop.db", "sqlite: is not supported");
    expect_no_start("host=db password=secret", "host= is not supported");
}
END_TEST

START_TEST(no_spelling_of_memory_makes_a_file)
{
    const char *spelling = _i ? ":memory:" : "Memory";
    ck_assert_int_eq(chdir(scratch_path(".")), 0);
    test_daemon daemon = daemon_start(COMMAND("--store", spelling));
    ck_assert_int_ne(access(spelling, F_OK), 0);
    daemon_stop(&daemon);
}
END_TEST

START_TEST(a_newer_format_is_left_alone)
{
    redbin_buffer content = small_store();
    redbin_buffer_free(&content);
    run_sql(_i ? "PRAGMA user_version = 2; PRAGMA wal_checkpoint" : "PRAGMA user_version = 2");
    expect_refusal("newer format 2");
}
END_TEST

START_TEST(a_damaged_file_is_left_alone)
{
    redbin_buffer content = small_store();
    for (size_t size = 50; size < content.size; size *= 4) {
        file_write(store_location(), content.data, size);
        expect_refusal("damaged");
    }
    for (size_t page = 0; page < 5; page++) {
        char saved[200], *place = (char *)content.data + page * 4096 + (page ? 0 : 100);
        memcpy(saved, place, sizeof saved);
        memset(place, 0x5A, sizeof saved);
        file_write(store_location(), content.data, content.size);
        expect_refusal("damaged");
        memcpy(place, saved, sizeof saved);
    }
    redbin_buffer_free(&content);
}
END_TEST

START_TEST(a_changed_bit_is_never_served)
{
    redbin_buffer content = small_store();
    *(char *)memmem(content.data, content.size, "needle", 6) ^= 1;
    file_write(store_location(), content.data, content.size);
    redbin_buffer_free(&content);
    expect_refusal("damaged");

    /* A large file is not read through at the start. */
    run_sql("CREATE TABLE ballast AS SELECT zeroblob(9000000)");
    store_start(NULL);
    ask("storage \"revision 1 of a is damaged\"", "get a");
    ask("storage *damaged*", "watch a");
    ask("storage *damaged*", "history a");
    ask("#[value: *", "get b");
    ask("3", "put a mended");
    ask("#[value: mended revision: 3]", "get a");
}
END_TEST

START_TEST(a_second_daemon_is_refused)
{
    for (int i = 0; i < 2; i++) { /* on a new file, and on an old one */
        store_start(NULL);
        expect_no_start(store_location(), "in use by another daemon");
        outcome check = process_run(COMMAND(REDRPCD, "--check", "--store", store_location()), NULL);
        ck_assert_msg(check.status == 0, "%s", check.err);
        outcome_free(&check);
        ask("1", "put a 1");
        store_stop(SIGTERM);
    }
    struct stat status;
    ck_assert(stat(store_location(), &status) == 0 && (status.st_mode & 077) == 0);
}
END_TEST

START_TEST(a_settings_file_names_a_store_beside_it)
{
    test_daemon daemon =
        daemon_start(COMMAND("--config", scratch_file("a.conf", "store = here.db")));
    daemon_stop(&daemon);
    ck_assert_int_eq(access(scratch_path("here.db"), F_OK), 0);
    daemon = daemon_start(COMMAND("--config", scratch_file("b.conf", "store = memory")));
    daemon_stop(&daemon);
    ck_assert_int_ne(access(scratch_path("memory"), F_OK), 0);

    setenv("REDRPCD_DEFAULT_STORE", scratch_path("default.db"), 1);
    for (int named = 1; named >= 0; named--) {
        daemon = daemon_start(named ? COMMAND("--config", scratch_path("b.conf")) : NULL);
        daemon_stop(&daemon);
        ck_assert((access(scratch_path("default.db"), F_OK) != 0) == named);
    }
}
END_TEST

START_TEST(a_file_of_format_1_opens_whole)
{
    redbin_buffer content = file_read(DATA_DIR "/store-format-1.db");
    file_write(store_location(), content.data, content.size);
    redbin_buffer_free(&content);
    store_start(COMMAND("--store-history-age", "36500d"));
    ask("[#[name: \"large\" revision: 4 size: *] #[name: \"lease\" revision: 6 size: 24 ttl: *] "
        "#[name: \"shop/café\" revision: 1 size: *]]",
        "list \"*\"");
    ask("#[value: #[open: #(true) price: EUR$2.50 since: 1-Mar-2024] revision: 1]",
        "get shop/café");
    ask("#[value: [a b] revision: 4]", "get large #[path: [log]]");
    ask("#[value: [a] revision: 3]", "get large #[path: [log] revision: 3]");
    ask("[#[name: \"gone\" revision: 6 deleted: #(true) time: *] #[name: \"gone\" revision: 5 *]]",
        "history gone");
    ask("7", "put new 1");
}
END_TEST

static disk *start_on_faulty_disk(void)
{
    disk *orders = disk_install(scratch_path(""));
    store_start(COMMAND("--store-cache", "64KiB"));
    ask("1", "put a #[n: 0 rest: %s]", large_map(300));
    return orders;
}

static const struct {
    disk_fault fault;
    const char *answer;
} failures[] = {
    {DISK_FULL, "storage *disk is full*"},
    {DISK_WRITE_ERROR, "storage *I/O error*"},
    {DISK_SYNC_ERROR, "lost *cannot tell*I/O error*"},
};

START_TEST(writes_fail_clearly_and_resume)
{
    disk *orders = start_on_faulty_disk();
    wire *watcher = watch("\"*\" #[since: 1]");
    expect_item(watcher, "#[ready: 1]]");
    orders->fault = failures[_i].fault;
    for (int i = 0; i < 3; i++)
        ask(failures[_i].answer, "patch a [[add [n] 100]]");
    ask("#[value: 0 revision: 1]", "get a #[path: [n]]");
    wire_expect_quiet(watcher);
    free(process_await(&server.process, "the store is failing"));
    ck_assert_double_eq(daemon_stat(&server, "store-up"), 0);

    orders->fault = DISK_WELL;
    ask("2", "patch a [[add [n] 1]]");
    expect_item(watcher, "#[name: \"a\" revision: 2 patch: [[set [n] 1]]]]");
    ck_assert_double_eq(daemon_stat(&server, "store-up"), 1);
    wire_close(watcher);
    store_stop(SIGKILL);
    store_start(NULL);
    ask("#[value: 1 revision: 2]", "get a #[path: [n]]");
}
END_TEST

/* The kernel's own refusal, with its signal. */
START_TEST(a_limit_on_the_size_of_files_kills_nothing)
{
    store_start(NULL);
    ask("1", "put a \"%s\"", letters(200000, 1));
    store_stop(SIGTERM);
    store_start(NULL);
    struct rlimit limit = {256 << 10, RLIM_INFINITY};
    ck_assert_int_eq(prlimit(server.process.pid, RLIMIT_FSIZE, &limit, NULL), 0);
    ask("storage *", "put b \"%s\"", letters(300000, 2));
    ask("2", "put b \"%s\"", letters(100000, 2));
    store_stop(SIGTERM); /* when its log does not fit into the file */
    store_start(NULL);
    ask("#[value: * revision: 2]", "get b");
}
END_TEST

START_TEST(reads_fail_clearly_and_resume)
{
    disk *orders = start_on_faulty_disk();
    ask("2", "put b \"%s\"", letters(300000, 1));
    orders->fault = DISK_READ_ERROR;
    ask("storage *", "get b");
    orders->fault = DISK_WELL;
    ask("#[value: *", "get b");
    ask("3", "put c 1");
}
END_TEST

START_TEST(the_loop_never_waits_and_writes_share_a_sync)
{
    disk *orders = start_on_faulty_disk();
    ask("*", "get a");
    orders->fault = DISK_STALLED;
    wire_say(client, "[call 100 rpc/store/put [b 100]]");
    while (!orders->faults)
        sleep_ms(2);
    long syncs = orders->syncs;
    /* To one name, since a read waits for the writes of any name whose hash is like its own. */
    for (int i = 101; i <= 200; i++)
        wire_say(client, "[call %d rpc/store/put [b %d]]", i, i);
    wire_expect_quiet(client);
    ask("#[value: 0 revision: 1]", "get a #[path: [n]]");
    orders->fault = DISK_WELL;
    for (int i = 100; i <= 200; i++)
        wire_expect(client, "[reply %d %d]", i, i - 98);
    ck_assert_int_le(orders->syncs - syncs, 2);
}
END_TEST

START_TEST(the_pages_of_a_commit_share_their_writes)
{
    disk *orders = start_on_faulty_disk();
    long before = orders->writes;
    ask("2", "put b \"%s\"", letters(40000, 1));
    ck_assert_int_le(orders->writes - before, 5); /* for more than ten pages */
}
END_TEST

/* SQLite then writes pages to the log before it commits them. */
START_TEST(a_commit_may_be_larger_than_the_cache)
{
    start_on_faulty_disk();
    ask("2", "put b \"%s\"", letters(300000, 1));
    store_stop(SIGKILL);
    store_start(NULL);
    ask("2", "put b \"%s\"", letters(300000, 1)); /* an equal value is no change */
}
END_TEST

static long disk_cost_of_patches(const disk *orders, const char *name)
{
    long before = orders->bytes_written;
    for (int i = 0; i < 50; i++)
        ask("*", "patch %s [[add [n] 1]]", name);
    return orders->bytes_written - before;
}

START_TEST(one_field_costs_the_disk_one_field)
{
    disk *orders = start_on_faulty_disk();
    ask("2", "put large #[n: 0 rest: %s]", large_map(12000));
    long small = disk_cost_of_patches(orders, "a"), large = disk_cost_of_patches(orders, "large");
    ck_assert_int_lt(large, small * 5 / 4);
    double history = daemon_stat(&server, "store-history-bytes");
    ask("103", "put large #[n: -1 rest: %s]", large_map(12000));
    ck_assert_double_lt(daemon_stat(&server, "store-history-bytes") - history, 300);
}
END_TEST

START_TEST(the_file_stops_growing)
{
    disk_install(scratch_path(""));
    store_start(COMMAND("--store-history-size", "64KiB"));
    for (unsigned i = 0; i < 500; i++) {
        ask("*", "put \"n%u\" [\"%s\"]", i, letters(5000, i));
        ask("*", "patch \"n%u\" [[append [] [1]]]", i);
        ask("*", "commit [#[name: \"n%u\" delete: #(true)] #[name: a put: \"%s\"]]", i,
            letters(3000, i));
    }
    store_stop(SIGTERM);
    struct stat status;
    ck_assert(stat(store_location(), &status) == 0);
    ck_assert_int_lt(status.st_size, 200 << 10);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("store files");
    TCase *tests = store_case(suite, "files");
    tcase_add_test(tests, what_is_not_our_store_is_left_alone);
    tcase_add_loop_test(tests, no_spelling_of_memory_makes_a_file, 0, 2);
    tcase_add_loop_test(tests, a_newer_format_is_left_alone, 0, 2);
    tcase_add_test(tests, a_damaged_file_is_left_alone);
    tcase_add_test(tests, a_changed_bit_is_never_served);
    tcase_add_test(tests, a_second_daemon_is_refused);
    tcase_add_test(tests, a_settings_file_names_a_store_beside_it);
    tcase_add_test(tests, a_file_of_format_1_opens_whole);
    tcase_add_loop_test(tests, writes_fail_clearly_and_resume, 0, 3);
    tcase_add_test(tests, a_limit_on_the_size_of_files_kills_nothing);
    tcase_add_test(tests, reads_fail_clearly_and_resume);
    tcase_add_test(tests, the_loop_never_waits_and_writes_share_a_sync);
    tcase_add_test(tests, the_pages_of_a_commit_share_their_writes);
    tcase_add_test(tests, a_commit_may_be_larger_than_the_cache);
    tcase_add_test(tests, one_field_costs_the_disk_one_field);
    tcase_add_test(tests, the_file_stops_growing);
    return suite;
}
