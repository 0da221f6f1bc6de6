/* Files as people save them: encodings, wrappings, and the guess at their format. */
#include "tests/codec/siblings/convert.h"

#include <string.h>

#define BYTES(text)                               \
    {                                             \
        (const uint8_t *)(text), sizeof(text) - 1 \
    }

/* The block [7] in Redbin. */
#define BASE64 "UkVEQklOAgABAAAAFAAAAAUAAAAAAAAAAQAAAAsAAAAHAAAA"
#define HEX "52454442494e020001000000140000000500000000000000\r\n010000000b00000007000000\r\n"

static const struct file {
    const char *name;
    bytes content;
    const char *expected; /* the value; or after an ! some words of the refusal */
    redbin_format given;
} files[] = {
    {"-", .content = BYTES("\xFF\xFE[\0\"\0\xE9\0=\xD8\0\xDE\"\0,\0001\0]\0"), "[\"é😀\" 1]"},
    {"-", .content = BYTES("\xFE\xFF\0a\0:\0 \0\"\x20\xAC\0\""), "[a: \"€\"]"},
    {"a.json", .content = BYTES("\xFF\xFEn\0u\0l\0l\0"), "#(none)"},
    {"-", .content = BYTES("\xFF\xFE[\0]"), "!cut short"},
    {"-", .content = BYTES("\xFF\xFE\"\0\0\xD8\"\0"), "!half a surrogate pair"},
    {"-", .content = BYTES("\xFF\xFE\0\0001\0\0\0"), "!UTF-32"},
    {"a.red", .content = BYTES("\"caf\xE9 \x80\" ; \x93"), "\"café €\""},
    {"-", .content = BYTES("{\"caf\xE9\": 1}"), "#[café: 1]"},
    {"a.red", .content = BYTES("\"caf\xC3\xA9 \xE9\""), "!not UTF-8"},

    {"a.red", .content = BYTES(""), "[]"},
    {"-", .content = BYTES(""), "[]", REDBIN_FORMAT_RED},
    {"-", .content = BYTES(""), "!empty"},
    {"a.redbin", .content = BYTES(""), "!empty"},
    {"a.json", .content = BYTES(""), "!empty"},
    {"-", .content = BYTES("REDB"), "!cut short"},

    {"-", .content = BYTES(BASE64 "\n"), "[7]"},
    {"a.redbin", .content = BYTES("\xEF\xBB\xBF" HEX), "[7]"},
    {"-", .content = BYTES("52 45 44 42 49 4E 02 00 01 00 00 00 04 00 00 00 03 00 00 00"),
     "#(none)"},
    {"-", .content = BYTES("64#{" BASE64 "}"), "[7]", REDBIN_FORMAT_DEFAULT},
    {"-", .content = BYTES("#{52454442494E02}"), "#{52454442494E02}"},
    {"-", .content = BYTES("UkVEQklOAgABAAAACAAAAAsAAAD7____"), "-5"},
    {"-", .content = BYTES("UkVEQklOAgABAAAABAAAAAMAAAA\n"), "#(none)"},
    {"-", .content = BYTES("0x" HEX), "[7]"},
    {"-", .content = BYTES(" \\x" HEX), "[7]"},
    {"-", .content = BYTES("00000000: 5245 4442 494e 0200  REDBIN..\n"), "!hex dump"},
    {"a.redbin", .content = BYTES("000000 52 45 44 42 49 4e 02 00\n"), "!hex dump"},
    {"a.redbin", .content = BYTES("\x1F\x8B\x08\0"), "!gzip"},
    {"a.json", .content = BYTES("PK\x03\x04"), "!zip"},
    {"a.json", .content = BYTES("[\0]\0"), "!without a byte order mark"},
    {"-", .content = BYTES("\0[\0]"), "!without a byte order mark"},
    {"-", .content = BYTES(BASE64 "\n?"), "!base64 or hex text, which is broken in line 2"},

    {"-", .content = BYTES("[\"caf\\u00e9\"]"), "!JSON or Red text"},
    {"-", .content = BYTES("\"x^2\"\n\"y\"\n"), "!JSON or Red text"},
    {"-", .content = BYTES("[\"caf\\u00e9\"]"), "[\"café\"]", REDBIN_FORMAT_JSON},
    {"a.JSON", .content = BYTES("[\"caf\\u00e9\"]"), "[\"café\"]"},
    {"a.red", .content = BYTES("[\"a\\n\"]"), "[\"a\\n\"]"},
    {"-", .content = BYTES("[\"a\\n\" \"b\"]"), "[\"a\\n\" \"b\"]"},
    {"-", .content = BYTES("[\"a\\n\", \"b\"]"), "[\"a^/\" \"b\"]"},
    {"-", .content = BYTES("[\"plain\"]"), "[\"plain\"]"},
    {"-", .content = BYTES("\"a^/b\""), "\"a^/b\""},

    {"-", .content = BYTES("{\"a\": 1}\r{\"a\": 2}\r"), "[#[a: 1] #[a: 2]]"},
    {"a.red", .content = BYTES("1\r{a\rb}\r"), "[1 \"a^/b\"]"},
    {"a.json", .content = BYTES("```json\n1\n```"), "!Markdown"},
    {"-", .content = BYTES("\n```json\r\n{\"a\": 1}\r\n```\r\n"), "!Markdown"},
    {"a.red", .content = BYTES("```red\n[1]\n```"), "!Markdown"},
    {"-", .content = BYTES("```\n1\n```"), "[``` 1 ```]", REDBIN_FORMAT_RED},
    {"a.jsonl", .content = BYTES("1\r\n\r\n\"a\\n\"\r\n"), "[1 \"a^/\"]"},
    {"-", .content = BYTES("1\n{\"$red\":\"3x4\"}\n"), "[1 3x4]"},
    {"-", .content = BYTES("{\"$red\":\"Red [Currencies: [ZZQ]] ZZQ$5\"}"), "!no such currency"},
    {"-", .content = BYTES("{\"$red\":\"1\\nRed [] 2\"}"), "!expected one value"},
    {"-", .content = BYTES("true\nnull\n"), "[#(true) #(none)]"},
    {"-", .content = BYTES("[1, 2, // two\n 3]"), "!no comments"},
    {"-", .content = BYTES("[1, 2, NaN]"), "!no NaN"},
    {"-", .content = BYTES("[1, 2,]"), "!trailing comma"},
    {"-", .content = BYTES("// settings\n{\"a\": 1}"), "!no comments"},
    {"-", .content = BYTES("{\n  /* size */\n  \"a\": 1\n}"), "!no comments"},
};

START_TEST(reads_or_says_why_not)
{
    const struct file *file = &files[_i];
    redbin_buffer content = {0};
    ck_assert(redbin_buffer_append(&content, file->content.data, file->content.size));
    redbin_read_options options = {.format = file->given};
    const redbin_value *value =
        redbin_file_prepare(&content, file->name, &options.format, &error)
            ? redbin_read(test_graph, content.data, content.size, &options, &error)
            : NULL;
    redbin_buffer_free(&content);
    if (file->expected[0] == '!') {
        ck_assert_msg(!value, "%s", mold(value));
        ck_assert_msg(strstr(error.message, file->expected + 1), "%s", error.message);
    } else {
        ck_assert_msg(value, "%s", error.message);
        ck_assert_str_eq(mold(value), file->expected);
    }
}

START_TEST(utf16_needs_no_preparing)
{
    ck_assert_str_eq(mold(read_as(REDBIN_FORMAT_JSON, files[0].content)), files[0].expected);
    ck_assert_str_eq(mold(read_as(REDBIN_FORMAT_AUTO, files[1].content)), files[1].expected);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("files");
    TCase *tests = graph_case(suite, "files");
    tcase_add_loop_test(tests, reads_or_says_why_not, 0, COUNT(files));
    tcase_add_test(tests, utf16_needs_no_preparing);
    return suite;
}
