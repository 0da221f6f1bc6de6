/* Cursors into zero-copy data, and that they read only what lies on their path. */
#include "tests/codec/siblings/convert.h"

#include "codec/base/bytes.h"
#include "tests/support/files.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

static redbin_cursor open_text(const char *red)
{
    bytes message = write_as(REDBIN_FORMAT_PRESERVES_ZC, load(red));
    redbin_cursor root;
    ck_assert(redbin_cursor_open(&root, message.data, message.size, NULL));
    return root;
}

static redbin_cursor at(redbin_cursor cursor, size_t index)
{
    redbin_cursor_at(&cursor, &cursor, index, &error);
    return cursor;
}

static redbin_cursor find(redbin_cursor cursor, const char *key)
{
    redbin_cursor_find(&cursor, &cursor, key, &error);
    return cursor;
}

START_TEST(gets_atoms_in_place)
{
    redbin_cursor root = open_text("[#(true) -5 [#big-integer \"-9223372036854775808\"]"
                                   " [#big-integer \"9223372036854775808\"] 0.1 [#ieee-float32 1.5]"
                                   " \"short\" a-longer-symbol #{}]");
    redbin_cursor items[9];
    ck_assert_uint_eq(redbin_cursor_length(&root), COUNT(items));
    for (int i = 0; i < COUNT(items); i++)
        items[i] = at(root, i);

    bool boolean;
    int64_t integer;
    double number;
    size_t size;
    ck_assert(redbin_cursor_get_boolean(&items[0], &boolean) && boolean);
    ck_assert(redbin_cursor_get_integer(&items[1], &integer) && integer == -5);
    ck_assert(redbin_cursor_get_integer(&items[2], &integer) && integer == INT64_MIN);
    ck_assert(!redbin_cursor_get_integer(&items[3], &integer));
    ck_assert(redbin_cursor_get_double(&items[4], &number) && number == 0.1);
    ck_assert(redbin_cursor_get_double(&items[5], &number) && number == 1.5);
    ck_assert_int_eq(redbin_cursor_kind(&items[5]), REDBIN_PRESERVES_FLOAT);
    ck_assert_mem_eq(redbin_cursor_get_bytes(&items[6], &size), "short", 5);
    ck_assert_mem_eq(redbin_cursor_get_bytes(&items[7], &size), "a-longer-symbol", 15);
    ck_assert_uint_eq(size, 15);
    ck_assert(redbin_cursor_get_bytes(&items[8], &size) && size == 0);
    ck_assert(!redbin_cursor_get_bytes(&root, &size) &&
              !redbin_cursor_get_boolean(&root, &boolean) &&
              !redbin_cursor_get_double(&items[1], &number));
    ck_assert_uint_eq(redbin_cursor_length(&items[7]), 0);
}

START_TEST(decodes_one_part)
{
    redbin_cursor root = open_text("#[#{726F7773} 0 rows: [1 #[\"a long key\" [3x4 a/b]]]]");
    redbin_cursor part = find(at(find(root, "rows"), 1), "a long key");
    ck_assert_str_eq(mold(redbin_cursor_read(test_graph, &part, NULL, NULL)), "[3x4 a/b]");
}

START_TEST(the_first_failure_of_several_steps_is_kept)
{
    redbin_cursor root = open_text("#[rows: [1]]");
    redbin_cursor lost = find(at(find(root, "Rows"), 0), "a");
    ck_assert_int_eq(redbin_cursor_kind(&lost), REDBIN_PRESERVES_ABSENT);
    ck_assert_ptr_null(redbin_cursor_read(test_graph, &lost, NULL, &error));
    assert_error(REDBIN_MISMATCH, "no key \"Rows\"");
    at(find(root, "rows"), 1);
    assert_error(REDBIN_MISMATCH, "no child 1");
    find(find(root, "rows"), "a");
    assert_error(REDBIN_MISMATCH, "a sequence is not a dictionary");
}

START_TEST(a_bad_ref_spoils_only_its_own_path)
{
    bytes message = write_as(REDBIN_FORMAT_PRESERVES_ZC, load("[1 2]"));
    redbin_store64((uint8_t *)message.data + 40, 0xFFFFFFFFFFFFFFF5);
    redbin_cursor root, item;
    ck_assert(redbin_cursor_open(&root, message.data, message.size, NULL));
    ck_assert(redbin_cursor_at(&item, &root, 1, NULL));
    ck_assert(!redbin_cursor_at(&item, &root, 0, &error));
    assert_error(REDBIN_MALFORMED, "before the start of the data at byte 40");
}

START_TEST(shared_bufs_expand_within_a_budget)
{
    enum {
        LEVELS = 40
    };
    uint8_t data[32 + 32 * LEVELS] = {0xFF};
    redbin_store64(data + 8, 32 | 0xB);
    redbin_store64(data + 16, sizeof data - 24);
    for (size_t buf = 32; buf < sizeof data; buf += 32) {
        redbin_store64(data + buf, 16);
        redbin_store64(data + buf + 8, (buf > 32 ? 32 : 0) | 0xB);
        redbin_store64(data + buf + 16, (buf > 32 ? 32 : 0) | 0xB);
    }
    ck_assert(!try_read((bytes){data, sizeof data}, (redbin_read_options){0}));
    assert_error(REDBIN_OVER_LIMIT, "shared values");

    redbin_cursor cursor;
    ck_assert(redbin_cursor_open(&cursor, data, sizeof data, NULL));
    for (int i = 0; i < LEVELS - 3; i++)
        cursor = at(cursor, i % 2);
    assert_same_value(redbin_cursor_read(test_graph, &cursor, NULL, NULL), doubling_blocks(3));
}

/* The file is mapped without access, and each page is opened and counted when it is first read. */
static volatile sig_atomic_t pages_touched;
static uintptr_t page_size;

static void open_page(int signal_number, siginfo_t *info, void *context)
{
    (void)context;
    void *page = (void *)((uintptr_t)info->si_addr / page_size * page_size);
    if (mprotect(page, page_size, PROT_READ) != 0 || ++pages_touched > 1000)
        signal(signal_number, SIG_DFL);
}

static void put_word(int file, uint64_t offset, uint64_t word)
{
    uint8_t data[8];
    redbin_store64(data, word);
    ck_assert_int_eq(pwrite(file, data, sizeof data, (off_t)offset), sizeof data);
}

/* {"blob": 512 MiB of bytes, "rows": 2^26 values}, all false but for one string. */
enum {
    MIB = 1 << 20,
    BLOB = 32,
    NEEDLE = 513 * MIB,
    ROWS = 514 * MIB,
    ROOT = 1027 * MIB,
    FILE_SIZE = ROOT + 48,
    ROW = 40000000
};

static int make_sparse_file(void)
{
    int file = open(scratch_path("large.przc"), O_RDWR | O_CREAT, 0600);
    ck_assert_int_eq(ftruncate(file, FILE_SIZE), 0);
    put_word(file, 0, 0xFF);
    put_word(file, 8, (FILE_SIZE - ROOT) | 0xD);
    put_word(file, 16, FILE_SIZE - 24);
    put_word(file, BLOB, 512 * MIB);
    put_word(file, NEEDLE, 8);
    put_word(file, NEEDLE + 8, redbin_load64((const uint8_t *)"a needle"));
    put_word(file, ROWS, 512 * MIB);
    put_word(file, ROWS + 8 + 8 * ROW, (ROWS - NEEDLE) | 0x5);
    put_word(file, ROOT, 32);
    put_word(file, ROOT + 8,
             redbin_load64((const uint8_t *)"\x44"
                                            "blob\0\0"));
    put_word(file, ROOT + 16, (ROOT - BLOB) | 0x7);
    put_word(file, ROOT + 24,
             redbin_load64((const uint8_t *)"\x44"
                                            "rows\0\0"));
    put_word(file, ROOT + 32, (ROOT - ROWS) | 0xB);
    return file;
}

START_TEST(one_field_of_a_gibibyte_touches_five_pages)
{
    int file = make_sparse_file();
    void *data = mmap(NULL, FILE_SIZE, PROT_NONE, MAP_PRIVATE, file, 0);
    ck_assert(data != MAP_FAILED);
    page_size = (uintptr_t)sysconf(_SC_PAGESIZE);
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = open_page, .sa_flags = SA_SIGINFO},
              NULL);

    redbin_cursor cursor;
    redbin_cursor_open(&cursor, data, FILE_SIZE, &error);
    cursor = at(find(cursor, "rows"), ROW);
    const redbin_value *value = redbin_cursor_read(test_graph, &cursor, NULL, &error);
    ck_assert_msg(value, "%s", error.message);
    ck_assert_str_eq(mold(value), "\"a needle\"");
    /* The header, the dictionary, the sequence's size, the row's ref, and the string. */
    ck_assert_int_eq(pages_touched, 5);
    munmap(data, FILE_SIZE);
    close(file);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("cursor");
    TCase *tests = graph_case(suite, "cursor");
    tcase_add_test(tests, gets_atoms_in_place);
    tcase_add_test(tests, decodes_one_part);
    tcase_add_test(tests, the_first_failure_of_several_steps_is_kept);
    tcase_add_test(tests, a_bad_ref_spoils_only_its_own_path);
    tcase_add_test(tests, shared_bufs_expand_within_a_budget);
    tcase_add_test(tests, one_field_of_a_gibibyte_touches_five_pages);
    return suite;
}
