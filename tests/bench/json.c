/* The rows for JSON, beside Python's json on the same bodies. */
#include "tests/bench/child.h"
#include "tests/bench/report.h"

static const char script[] = SOURCE_DIR "/tests/bench/json_peer.py";

typedef struct body {
    redbin_buffer text, output;
    redbin_graph *graph;
    const redbin_value *value;
} body;

static void read_body(void *context)
{
    body *b = context;
    redbin_graph_reset(b->graph);
    b->value = redbin_read(b->graph, b->text.data, b->text.size,
                           &(redbin_read_options){.format = REDBIN_FORMAT_JSON}, NULL);
    require(b->value, "read JSON");
}

/* With the limit on growth that the daemon has. */
static void write_body(void *context)
{
    body *b = context;
    const redbin_write_options options = {
        .format = REDBIN_FORMAT_JSON, .flat = true, .max_growth = 16};
    b->output.size = 0;
    require(redbin_write(b->value, &options, &b->output, NULL), "write JSON");
}

static void compare_on(const char *python, const char *name)
{
    text path = text_of("%s/%s.json", plan.folder, name);
    double seconds = plan.seconds / 4;
    body b = {.text = read_whole(path.chars), .graph = redbin_graph_new()};
    series ours[2] = {0}, theirs[2] = {0};
    for (unsigned round = 0; round < plan.rounds; round++) {
        series_add(&ours[0], time_passes(seconds, read_body, &b));
        series_add(&ours[1], time_passes(seconds, write_body, &b));
        double times[2];
        child_ask(
            plan.client_core,
            COMMAND(python, script, "time", path.chars, text_of("%.0f", seconds * 1000).chars),
            times, 2);
        series_add(&theirs[0], times[0]);
        series_add(&theirs[1], times[1]);
    }
    for (size_t i = 0; i < 2; i++)
        report((comparison){text_of("%s JSON, %s", i ? "writing" : "reading", name).chars,
                            "Python's json", SECONDS, &ours[i], &theirs[i], 2});
    redbin_graph_free(b.graph);
    redbin_buffer_free(&b.text);
    redbin_buffer_free(&b.output);
}

void bench_json(void)
{
    static const char *const names[] = {"rows", "floats", "text", "Unicode text", "a million keys"};
    text python;
    if (!find_peer("python3", &python))
        return;
    child_ask(plan.client_core, COMMAND(python.chars, script, "make", plan.folder), NULL, 0);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        compare_on(python.chars, names[i]);
}
