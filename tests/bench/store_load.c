#include "tests/bench/store_load.h"

#include "tests/bench/script.h"

#include <arpa/inet.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NAME_MARK "#######"
#define DATA_MARK "========"

enum {
    FILL_IN_FLIGHT = 128,
    PATIENCE_MILLISECONDS = 60000
};

/* A request, and the places in it that differ from one to the next. */
typedef struct form {
    redbin_buffer bytes;
    uint8_t *id, *name, *data;
} form;

typedef struct run {
    store_load load;
    store_work work;
    form request;
    redbin_graph *graph;
    unsigned asked;
    redbin_buffer in[STORE_CONNECTIONS], out;
} run;

static bool is_reading(const run *self)
{
    return self->work == STORE_READ || self->work == STORE_SCAN;
}

static bool takes_each_name(const run *self)
{
    return self->work == STORE_FILL || self->work == STORE_SCAN;
}

static uint64_t next_random(void)
{
    static uint64_t state = 1;
    state ^= state << 13;
    state ^= state >> 7;
    return state ^= state << 17;
}

static uint8_t *find(const form *request, const char *mark)
{
    return memmem(request->bytes.data, request->bytes.size, mark, strlen(mark));
}

static form make_form(const run *self)
{
    static const char name[] = "bench/" NAME_MARK;
    char data[STORED_BYTES + 1] = {0};
    memset(data, DATA_MARK[0], STORED_BYTES);
    bool reads = is_reading(self);
    form request = {0};
    redbin_buffer *out = &request.bytes;
    if (self->load.is_redis) {
        require(redbin_buffer_printf(out, "*%d\r\n$3\r\n%s\r\n$%zu\r\n%s\r\n", reads ? 2 : 3,
                                     reads ? "GET" : "SET", strlen(name), name) &&
                    (reads || redbin_buffer_printf(out, "$%d\r\n%s\r\n", STORED_BYTES, data)),
                "write a command");
    } else {
        redbin_graph *graph = self->graph;
        const redbin_value *args = reads ? redbin_pack(graph, "[s]", name)
                                         : redbin_pack(graph, "[s y]", name, data, strlen(data));
        const redbin_value *call = redbin_pack(graph, "[w i s v]", "call", (int32_t)stamp_for(0),
                                               reads ? "rpc/store/get" : "rpc/store/put", args);
        require(redbin_buffer_append(out, "size", 4) && redbin_write(call, NULL, out, NULL),
                "write a frame");
        memcpy(out->data, &(uint32_t){htonl((uint32_t)out->size - 4)}, 4);
    }
    request.id = find(&request, STAMP);
    request.name = find(&request, NAME_MARK);
    request.data = find(&request, DATA_MARK);
    return request;
}

/* Every byte of a value is new, so that no write is a short patch. */
static void ask(run *self)
{
    const form *request = &self->request;
    uint64_t name = takes_each_name(self) ? self->asked : next_random() % self->load.names;
    for (size_t i = strlen(NAME_MARK); i-- > 0; name /= 10)
        request->name[i] = (uint8_t)('0' + name % 10);
    for (size_t i = 0; request->data && i < STORED_BYTES; i += sizeof(uint64_t))
        memcpy(request->data + i, &(uint64_t){next_random()}, sizeof(uint64_t));
    if (request->id)
        memcpy(request->id, &(uint32_t){stamp_for(self->asked)}, sizeof(uint32_t));
    self->asked++;
    require(redbin_buffer_append(&self->out, request->bytes.data, request->bytes.size), "ask");
}

/* Checks the first answer, and returns its size; 0 if it is not all there. */
static size_t take_answer(run *self, const uint8_t *at, size_t size)
{
    bool reads = is_reading(self);
    if (self->load.is_redis) {
        const char *start = reads ? "$256\r\n" : "+OK\r\n";
        size_t whole = strlen(start) + (reads ? STORED_BYTES + 2 : 0);
        require(size < 5 || memcmp(at, start, 5) == 0, "get the right answer from Redis");
        return size < whole ? 0 : whole;
    }
    uint32_t length;
    if (size < 4 || size - 4 < ntohl(*(uint32_t *)memcpy(&length, at, 4)))
        return 0;
    redbin_graph_reset(self->graph);
    const redbin_value *answer = redbin_read(self->graph, at + 4, ntohl(length), NULL, NULL);
    const redbin_value *result = redbin_at(answer, 2);
    if (reads ? redbin_length(redbin_get(result, "value")) != STORED_BYTES
              : redbin_get_integer(result) < 1)
        die("the store answered %s", redbin_mold_part(self->graph, answer, 300));
    return 4 + ntohl(length);
}

static size_t hear(run *self, int socket, redbin_buffer *in)
{
    require(redbin_buffer_reserve(in, 65536), "hold the answers");
    ssize_t count = read(socket, in->data + in->size, in->capacity - in->size);
    require(count > 0, "hear from the server");
    in->size += (size_t)count;
    size_t used = 0, answers = 0;
    for (size_t size; (size = take_answer(self, in->data + used, in->size - used)); used += size)
        answers++;
    memmove(in->data, in->data + used, in->size -= used);
    return answers;
}

static void ask_more(run *self, int socket, size_t count)
{
    self->out.size = 0;
    while (count-- > 0 && (!takes_each_name(self) || self->asked < self->load.names))
        ask(self);
    if (self->out.size)
        send_all(socket, self->out.data, self->out.size);
}

double store_load_run(store_load load, store_work work, double seconds)
{
    run self = {.load = load, .work = work, .graph = redbin_graph_new()};
    self.request = make_form(&self);
    struct pollfd lines[STORE_CONNECTIONS];
    for (size_t i = 0; i < STORE_CONNECTIONS; i++)
        lines[i] = (struct pollfd){connect_to(load.address), POLLIN, 0};
    for (size_t i = 0; i < STORE_CONNECTIONS; i++)
        ask_more(&self, lines[i].fd, takes_each_name(&self) ? FILL_IN_FLIGHT : STORE_IN_FLIGHT);

    double end = wall_seconds() + seconds;
    for (size_t answered = 0; answered < self.asked;) {
        require(poll(lines, STORE_CONNECTIONS, PATIENCE_MILLISECONDS) > 0, "get an answer in time");
        bool goes_on = takes_each_name(&self) || wall_seconds() < end;
        for (size_t i = 0; i < STORE_CONNECTIONS; i++) {
            size_t count = lines[i].revents ? hear(&self, lines[i].fd, &self.in[i]) : 0;
            answered += count;
            ask_more(&self, lines[i].fd, goes_on ? count : 0);
        }
    }
    for (size_t i = 0; i < STORE_CONNECTIONS; i++) {
        close(lines[i].fd);
        redbin_buffer_free(&self.in[i]);
    }
    redbin_buffer_free(&self.out);
    redbin_buffer_free(&self.request.bytes);
    redbin_graph_free(self.graph);
    return self.asked;
}
