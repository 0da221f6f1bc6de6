#include "client/core/result.h"

#include <stdlib.h>

enum {
    SPARE_RESULTS = 4096
};

/* Locked, because results are freed from any thread. */
struct redrpc_result_pool {
    pthread_mutex_t lock;
    redrpc_link spares;
    size_t spare_count;
    size_t references; /* the client's, and one for each result in use */
};

static redrpc_result out_of_memory = {.error = {.code = REDRPC_BUSY, .message = "out of memory"}};

redrpc_result_pool *redrpc_result_pool_new(void)
{
    redrpc_result_pool *pool = malloc(sizeof *pool);
    if (!pool)
        return NULL;
    *pool = (redrpc_result_pool){.lock = PTHREAD_MUTEX_INITIALIZER, .references = 1};
    list_init(&pool->spares);
    return pool;
}

static void destroy(redrpc_result *result)
{
    redbin_graph_free(result->graph);
    free(result);
}

/* Drops a reference, and keeps or destroys the result that held it. */
static void release(redrpc_result_pool *pool, redrpc_result *result)
{
    pthread_mutex_lock(&pool->lock);
    bool spared = result && pool->spare_count < SPARE_RESULTS;
    if (spared) {
        list_prepend(&pool->spares, &result->link);
        pool->spare_count++;
    }
    bool last = --pool->references == 0;
    pthread_mutex_unlock(&pool->lock);

    if (result && !spared)
        destroy(result);
    if (!last)
        return;
    for (redrpc_link *spare; (spare = list_pop(&pool->spares));)
        destroy(OWNER(spare, redrpc_result, link));
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

void redrpc_result_pool_close(redrpc_result_pool *pool)
{
    if (pool)
        release(pool, NULL);
}

static redrpc_result *create(redrpc_result_pool *pool)
{
    redrpc_result *result = calloc(1, sizeof *result);
    if (!result || !(result->graph = redbin_graph_new())) {
        free(result);
        return NULL;
    }
    result->pool = pool;
    return result;
}

redrpc_result *redrpc_result_take(redrpc_result_pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    redrpc_link *spare = list_pop(&pool->spares);
    pool->spare_count -= spare != NULL;
    redrpc_result *result = spare ? OWNER(spare, redrpc_result, link) : create(pool);
    pool->references += result != NULL;
    pthread_mutex_unlock(&pool->lock);
    return result;
}

void redrpc_result_free(redrpc_result *result)
{
    if (!result || !result->pool)
        return;
    redbin_graph_reset(result->graph);
    redrpc_result_fail(result)->code = REDRPC_OK;
    release(result->pool, result);
}

redrpc_result *redrpc_result_of_error(redrpc_result_pool *pool, const redrpc_error *error)
{
    redrpc_result *result = redrpc_result_take(pool);
    if (!result)
        return &out_of_memory;
    result->error = *error;
    return result;
}

redrpc_error *redrpc_result_fail(redrpc_result *result)
{
    result->value = NULL;
    result->word = result->message = NULL;
    return &result->error;
}

void redrpc_result_adopt(redrpc_result *result, const redrpc_answer *answer)
{
    if (!answer->graph) {
        redrpc_error_set(redrpc_result_fail(result), answer->code, "%s", answer->text);
        return;
    }
    redbin_graph *emptied = result->graph;
    redbin_graph_reset(emptied);
    result->graph = *answer->graph;
    *answer->graph = emptied;

    result->error.code = answer->code;
    result->value = answer->value;
    result->word = redbin_get_name(answer->code_word, NULL);
    result->message = answer->text;
}

void redrpc_result_lend(redrpc_result *result, void (*callback)(redrpc_result *, void *),
                        void *context)
{
    /* The flag is ours, since a callback that keeps the result may also free it. */
    bool kept = false;
    if (callback) {
        result->kept = &kept;
        callback(result, context);
    }
    if (kept)
        return;
    result->kept = NULL;
    redrpc_result_free(result);
}

redrpc_result *redrpc_result_keep(redrpc_result *result)
{
    if (result->kept) {
        *result->kept = true;
        result->kept = NULL;
    }
    return result;
}

redrpc_code redrpc_result_code(const redrpc_result *result)
{
    return result->error.code;
}

const char *redrpc_result_code_name(const redrpc_result *result)
{
    return result->word ? result->word : redrpc_code_name(result->error.code);
}

const redbin_value *redrpc_result_value(const redrpc_result *result)
{
    return result->error.code ? NULL : result->value;
}

const char *redrpc_result_message(const redrpc_result *result)
{
    if (!result->error.code)
        return "";
    return result->message ? result->message : result->error.message;
}

const redbin_value *redrpc_result_detail(const redrpc_result *result)
{
    return result->error.code ? result->value : NULL;
}

redbin_graph *redrpc_result_graph(redrpc_result *result)
{
    return result->graph;
}

bool redrpc_result_unpack(redrpc_result *result, const char *format, ...)
{
    if (result->error.code)
        return false;
    redbin_error misfit;
    va_list arguments;
    va_start(arguments, format);
    bool fits = redbin_vunpack(result->graph, result->value, &misfit, format, arguments);
    va_end(arguments);
    /* The value stays, as the failure's detail. */
    return fits ||
           redrpc_error_set(&result->error, REDRPC_ERROR, "unexpected result: %s", misfit.message);
}

void redrpc_fail_from(redrpc_call *call, const redrpc_result *failure)
{
    redrpc_code code = redrpc_result_code(failure);
    const char *word = redrpc_result_code_name(failure), *text = redrpc_result_message(failure);
    const redbin_value *detail = redrpc_result_detail(failure);
    if (code == REDRPC_OK)
        redrpc_fail(call, REDRPC_ERROR, "%s passed on a success as its failure",
                    redrpc_call_method(call));
    else if (redrpc_code_never_ran(code))
        redrpc_fail_as(call, redrpc_code_name(REDRPC_ERROR), detail, "%s: %s", word, text);
    else
        redrpc_fail_as(call, word, detail, "%s", text);
}
