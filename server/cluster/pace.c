#include "server/cluster/pace.h"

#define COUNTING_TIME (10 * MILLISECOND)
#define STALE (10 * COUNTING_TIME)
#define PAUSE (250 * MILLISECOND)

static struct redrpc_pace *claim(redrpc_paces *paces, uint64_t method, redrpc_time now)
{
    struct redrpc_pace *pace = &paces->of[method % PACED_METHODS];
    if (pace->method != method)
        *pace = (struct redrpc_pace){.method = method, .since = now};
    return pace;
}

void redrpc_pace_note_answer(redrpc_paces *paces, uint64_t method, redrpc_time now)
{
    struct redrpc_pace *pace = claim(paces, method, now);
    if (now >= pace->since + COUNTING_TIME) {
        pace->per_millisecond = (size_t)(pace->answered * MILLISECOND / (now - pace->since));
        pace->since = now;
        pace->answered = 0;
    }
    pace->answered += now >= pace->since;
}

void redrpc_pace_pause(redrpc_paces *paces, uint64_t method, redrpc_time now)
{
    struct redrpc_pace *pace = claim(paces, method, now);
    pace->since = now + PAUSE;
    pace->answered = pace->per_millisecond = 0;
}

size_t redrpc_pace_of(const redrpc_paces *paces, uint64_t method, redrpc_time now)
{
    const struct redrpc_pace *pace = &paces->of[method % PACED_METHODS];
    return pace->method == method && now < pace->since + STALE ? pace->per_millisecond : 0;
}

bool redrpc_pace_is_untried(redrpc_paces *paces, uint64_t method, uint64_t connection)
{
    struct redrpc_pace *pace = &paces->of[method % PACED_METHODS];
    bool is_untried = pace->tried_on != connection;
    pace->tried_on = connection;
    return is_untried;
}
