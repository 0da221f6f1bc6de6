#include "tests/bench/specimen.h"

typedef struct specimen {
    const redbin_buffer *payload;
    redbin_read_options options;
    redbin_graph *graph;
    const redbin_value *value;
    redbin_buffer output;
} specimen;

static void decode(void *context)
{
    specimen *self = context;
    redbin_graph_reset(self->graph);
    self->value =
        redbin_read(self->graph, self->payload->data, self->payload->size, &self->options, NULL);
    require(self->value, "decode");
}

static void encode(void *context)
{
    specimen *self = context;
    self->output.size = 0;
    require(redbin_write(self->value, NULL, &self->output, NULL), "encode");
}

codec_times time_codec(const redbin_buffer *payload, bool borrow, double seconds)
{
    specimen self = {
        .payload = payload, .options = {.borrow_input = borrow}, .graph = redbin_graph_new()};
    codec_times times;
    times.decoding = time_passes(seconds, decode, &self);
    times.encoding = time_passes(seconds, encode, &self);
    const redbin_value *again =
        redbin_read(self.graph, self.output.data, self.output.size, NULL, NULL);
    require(again && redbin_equal(self.value, again), "read back what was written");
    redbin_buffer_free(&self.output);
    redbin_graph_free(self.graph);
    return times;
}
