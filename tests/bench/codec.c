/* The rows for the codec, on the workloads that Red wrote. */
#include "tests/bench/child.h"
#include "tests/bench/report.h"
#include "tests/bench/specimen.h"

#include <math.h>
#include <stdlib.h>

static const char *const workloads[] = {"orders", "objects", "numbers", "dialect", "texts"};

enum {
    WORKLOADS = sizeof workloads / sizeof *workloads
};

typedef struct rival {
    const char *decoder, *encoder; /* their names in the table */
    double decoding_goal, encoding_goal;
    bool borrows;       /* its strings point into the input, so ours may too */
    text program;       /* takes a file and milliseconds, and prints two times */
    const char *script; /* an argument before those; or NULL */
} rival;

static codec_times time_rival(const rival *other, const char *path, double seconds)
{
    text span = text_of("%.0f", seconds * 1000);
    double times[2];
    child_ask(plan.client_core,
              other->script ? COMMAND(other->program.chars, other->script, path, span.chars)
                            : COMMAND(other->program.chars, path, span.chars),
              times, 2);
    return (codec_times){times[0], times[1]};
}

static series geometric_mean(const series *each)
{
    series means = {0};
    for (unsigned round = 0; round < plan.rounds; round++) {
        double sum = 0;
        for (size_t i = 0; i < WORKLOADS; i++)
            sum += log(each[i].samples[round]);
        series_add(&means, exp(sum / WORKLOADS));
    }
    return means;
}

static void report_all(const char *verb, const char *beside, const series *ours,
                       const series *theirs, double goal)
{
    series our_mean = geometric_mean(ours), their_mean = geometric_mean(theirs);
    report((comparison){text_of("%s, geometric mean", verb).chars, beside, SECONDS, &our_mean,
                        &their_mean, goal});
    for (size_t i = 0; i < WORKLOADS; i++)
        report((comparison){text_of("%s %s", verb, workloads[i]).chars, beside, SECONDS, &ours[i],
                            &theirs[i], 0});
}

static void compare_with(const rival *other)
{
    struct {
        series decoding[WORKLOADS], encoding[WORKLOADS];
    } ours = {0}, theirs = {0};
    double seconds = plan.seconds / 6;
    for (size_t i = 0; i < WORKLOADS; i++) {
        text path = text_of(SOURCE_DIR "/tests/data/workloads/%s.redbin", workloads[i]);
        redbin_buffer payload = read_whole(path.chars);
        for (unsigned round = 0; round < plan.rounds; round++) {
            codec_times times = time_codec(&payload, other->borrows, seconds);
            series_add(&ours.decoding[i], times.decoding);
            series_add(&ours.encoding[i], times.encoding);
            times = time_rival(other, path.chars, seconds);
            series_add(&theirs.decoding[i], times.decoding);
            series_add(&theirs.encoding[i], times.encoding);
        }
        redbin_buffer_free(&payload);
    }
    report_all("decoding", other->decoder, ours.decoding, theirs.decoding, other->decoding_goal);
    report_all("encoding", other->encoder, ours.encoding, theirs.encoding, other->encoding_goal);
}

void bench_red(void)
{
    rival red = {"Red's load", "Red's save", 4, 8, .script = SOURCE_DIR "/tests/bench/codec.red"};
    const char *console = getenv("RED");
    if (console && *console)
        red.program = text_of("%s", console);
    else if (!find_peer("red", &red.program))
        return;
    compare_with(&red);
}

void bench_msgpack(void)
{
    rival msgpack = {"msgpack-c", "msgpack-c", 2, 1.5, .borrows = true};
    if (find_peer("msgpack_peer", &msgpack.program))
        compare_with(&msgpack);
}
