#include "tests/fuzz/play/script.h"

#include <signal.h>
#include <sodium.h>

enum {
    MARK_SIZE = sizeof STEP_MARK - 1
};

redrpc_time script_time;

static uint64_t random_state;

static uint32_t random_number(void)
{
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(random_state >> 32);
}

static void random_bytes(void *const out, const size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)out)[i] = (uint8_t)random_number();
}

static const char *random_name(void)
{
    return "repeatable";
}

static const uint8_t *find_mark(const uint8_t *at, const uint8_t *end)
{
    const uint8_t *mark = at < end ? memmem(at, (size_t)(end - at), STEP_MARK, MARK_SIZE) : NULL;
    return mark ? mark : end;
}

script script_of(const uint8_t *data, size_t size)
{
    return (script){find_mark(data, data + size), data + size, size ? data[0] : 0};
}

script script_start(const uint8_t *data, size_t size)
{
    static randombytes_implementation repeatable = {
        .implementation_name = random_name, .random = random_number, .buf = random_bytes};
    if (!script_time) {
        signal(SIGPIPE, SIG_IGN);
        randombytes_set_implementation(&repeatable);
        require(sodium_init() >= 0, "libsodium starts");
    }
    script_time = 1000 * SECOND;
    random_state = 1;
    return script_of(data, size);
}

bool script_next(script *from, step *next)
{
    if (from->end - from->at < MARK_SIZE + 2)
        return false;
    const uint8_t *head = from->at + MARK_SIZE, *body = head + 2;
    from->at = find_mark(body, from->end);
    *next = (step){.player = (head[0] % 32u + PLAYERS - 1) % PLAYERS,
                   .holds_turn = head[0] >= 'A' && head[0] <= 'Z',
                   .action = (char)head[1],
                   .body = body,
                   .size = (size_t)(from->at - body),
                   .number = body < from->at ? *body % 16u % 10u : 0};
    return true;
}

void script_wait(unsigned number)
{
    static const unsigned milliseconds[] = {1,    20,    120,   300,   1100,
                                            6000, 11000, 31000, 61000, 130000};
    script_time += milliseconds[number] * MILLISECOND;
}
