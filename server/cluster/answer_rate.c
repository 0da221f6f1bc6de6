#include "server/cluster/answer_rate.h"

#define COUNTING_TIME (10 * MILLISECOND)
#define STALE (10 * COUNTING_TIME)
#define PAUSE (250 * MILLISECOND)

static struct redrpc_answer_rate *claim(redrpc_answer_rates *rates, uint64_t method,
                                        redrpc_time now)
{
    struct redrpc_answer_rate *rate = &rates->of[method % RATED_METHODS];
    if (rate->method != method)
        *rate = (struct redrpc_answer_rate){.method = method, .since = now};
    return rate;
}

void redrpc_answer_rate_count(redrpc_answer_rates *rates, uint64_t method, redrpc_time now)
{
    struct redrpc_answer_rate *rate = claim(rates, method, now);
    if (now >= rate->since + COUNTING_TIME) {
        rate->per_millisecond = (size_t)(rate->answered * MILLISECOND / (now - rate->since));
        rate->since = now;
        rate->answered = 0;
    }
    rate->answered += now >= rate->since;
}

void redrpc_answer_rate_pause(redrpc_answer_rates *rates, uint64_t method, redrpc_time now)
{
    struct redrpc_answer_rate *rate = claim(rates, method, now);
    rate->since = now + PAUSE;
    rate->answered = rate->per_millisecond = 0;
}

size_t redrpc_answer_rate_of(const redrpc_answer_rates *rates, uint64_t method, redrpc_time now)
{
    const struct redrpc_answer_rate *rate = &rates->of[method % RATED_METHODS];
    return rate->method == method && now < rate->since + STALE ? rate->per_millisecond : 0;
}

bool redrpc_answer_rate_is_untried(redrpc_answer_rates *rates, uint64_t method, uint64_t connection)
{
    struct redrpc_answer_rate *rate = &rates->of[method % RATED_METHODS];
    bool is_untried = rate->tried_on != connection;
    rate->tried_on = connection;
    return is_untried;
}
