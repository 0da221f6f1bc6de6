#include "server/store/methods/writes.h"

#include "server/handlers/arguments.h"
#include "server/store/methods/arguments.h"
#include "server/store/methods/recent.h"

#include <stdlib.h>

/* A patch or a condition tells something of the value. */
static void check_write(redrpc_arguments *in, const redrpc_write *write)
{
    if (write->action == ACTION_PATCH && redbin_type_of(write->operand) != REDBIN_BLOCK)
        redrpc_arguments_refuse(in, "a patch must be a block! of steps");
    if (write->action != ACTION_CHECK)
        redrpc_arguments_require(in, RIGHT_WRITE, write->name);
    if (write->action == ACTION_CHECK || write->action == ACTION_PATCH ||
        write->expected != NO_REVISION)
        redrpc_arguments_require(in, RIGHT_READ, write->name);
}

/* With room for so many writes. NULL if it has ended the call. */
static redrpc_commit_request *new_commit(redrpc_call *call, size_t count)
{
    redrpc_commit_request *commit =
        redrpc_service_allocate(call, sizeof *commit + count * sizeof(redrpc_write));
    if (commit)
        *commit = (redrpc_commit_request){.request = {.task = TASK_COMMIT, .call = call},
                                          .author = call->key_name,
                                          .writes = (redrpc_write *)(commit + 1),
                                          .count = count};
    return commit;
}

static void submit(redrpc_store_service *store, redrpc_commit_request *commit)
{
    if (redrpc_service_submit(store, &commit->request))
        redrpc_recent_count_writes(store, commit, 1);
}

static void serve_single(redrpc_store_service *store, redrpc_call *call, redrpc_action action,
                         const char *usage)
{
    size_t count = action == ACTION_DELETE ? 1 : 2;
    const redbin_value *options[2] = {NULL, NULL};
    redrpc_arguments in;
    redrpc_arguments_open(&in, store, call, count, usage);
    redrpc_write write = {.name = redrpc_arguments_name(&in, redbin_at(call->args, 0)),
                          .action = action,
                          .operand = action == ACTION_DELETE ? NULL : redbin_at(call->args, 1)};
    redrpc_arguments_options(&in, redbin_at(call->args, count),
                             action == ACTION_PUT ? OPTION_NAMES("if", "ttl") : OPTION_NAMES("if"),
                             options);
    write.expected = redrpc_arguments_number(&in, options[0], "if");
    write.ttl = redrpc_arguments_ttl(&in, options[1]);
    check_write(&in, &write);

    redrpc_commit_request *commit = redrpc_arguments_close(&in) ? new_commit(call, 1) : NULL;
    if (!commit)
        return;
    commit->writes[0] = write;
    commit->is_single = true;
    submit(store, commit);
}

void redrpc_serve_put(redrpc_call *call, void *store)
{
    serve_single(store, call, ACTION_PUT, "a name and a value");
}

void redrpc_serve_patch(redrpc_call *call, void *store)
{
    serve_single(store, call, ACTION_PATCH, "a name and a patch");
}

void redrpc_serve_delete(redrpc_call *call, void *store)
{
    serve_single(store, call, ACTION_DELETE, "a name");
}

/* In a map that was written out in Red, true and false are words. */
static bool read_delete(redrpc_arguments *in, const redbin_value *value)
{
    bool is_true = redbin_is_named(value, "true");
    if (value && redbin_type_of(value) != REDBIN_LOGIC && !is_true &&
        !redbin_is_named(value, "false"))
        redrpc_arguments_refuse(in, "delete must be true or false");
    return is_true || redbin_get_logic(value);
}

static redrpc_write read_entry(redrpc_arguments *in, const redbin_value *entry)
{
    enum {
        NAME,
        IF,
        PUT,
        PATCH,
        DELETE,
        FIELD_COUNT
    };
    const redbin_value *fields[FIELD_COUNT];
    if (redbin_type_of(entry) != REDBIN_MAP)
        redrpc_arguments_refuse(in, "it must be a map!");
    redrpc_arguments_options(in, entry, OPTION_NAMES("name", "if", "put", "patch", "delete"),
                             fields);
    if (!fields[NAME])
        redrpc_arguments_refuse(in, "it has no name");
    bool deletes = read_delete(in, fields[DELETE]);
    if (!!fields[PUT] + !!fields[PATCH] + deletes > 1)
        redrpc_arguments_refuse(in, "it may have at most one of put, patch and delete");

    redrpc_write write = {.name = redrpc_arguments_name(in, fields[NAME]),
                          .action = fields[PUT]     ? ACTION_PUT
                                    : fields[PATCH] ? ACTION_PATCH
                                    : deletes       ? ACTION_DELETE
                                                    : ACTION_CHECK,
                          .operand = fields[PUT] ? fields[PUT] : fields[PATCH]};
    write.expected = redrpc_arguments_number(in, fields[IF], "if");
    check_write(in, &write);
    return write;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* A name has one value at each revision. */
static void check_distinct(redrpc_arguments *in, const redrpc_commit_request *commit)
{
    const char **names = redbin_graph_alloc(in->call->graph, commit->count * sizeof *names);
    if (!names) {
        redrpc_error_set(&in->error, REDRPC_BUSY, "out of memory");
        return;
    }
    size_t count = 0;
    for (size_t i = 0; i < commit->count; i++) {
        if (commit->writes[i].action != ACTION_CHECK)
            names[count++] = commit->writes[i].name;
    }
    qsort(names, count, sizeof *names, compare_names);
    for (size_t i = 1; i < count; i++) {
        if (strcmp(names[i - 1], names[i]) == 0)
            redrpc_arguments_refuse(in, "%s is written twice; join its changes in one patch",
                                    names[i]);
    }
}

void redrpc_serve_commit(redrpc_call *call, void *store)
{
    const redbin_value *entries = redbin_at(call->args, 0), *no_option;
    size_t count = redbin_length(entries);
    redrpc_arguments in;
    redrpc_arguments_open(&in, store, call, 1, "a block of maps");
    redrpc_arguments_options(&in, redbin_at(call->args, 1), (const char *const[]){NULL},
                             &no_option);
    if (redbin_type_of(entries) != REDBIN_BLOCK)
        redrpc_arguments_refuse(&in, "it takes a block of maps");
    else if (count > MAX_COMMIT)
        redrpc_error_set(&in.error, REDRPC_TOO_LARGE, "a commit may have %d entries", MAX_COMMIT);
    else if (count == 0 &&
             !redrpc_may_some(in.store->server, redrpc_call_peer(call), RIGHT_WRITE, ""))
        redrpc_error_set(&in.error, REDRPC_DENIED, "the key %s may not write", call->key_name);
    redrpc_commit_request *commit = redrpc_arguments_close(&in) ? new_commit(call, count) : NULL;
    if (!commit)
        return;

    for (size_t i = 0; i < count; i++) {
        commit->writes[i] = read_entry(&in, redbin_at(entries, i));
        if (in.error.code) {
            redrpc_fail(call, in.error.code, "%s: entry %zu: %s", call->name.text, i + 1,
                        in.error.message);
            return;
        }
    }
    check_distinct(&in, commit);
    if (redrpc_arguments_close(&in))
        submit(store, commit);
}

void redrpc_finish_commit(redrpc_store_service *store, redrpc_commit_request *commit)
{
    redrpc_call *call = commit->request.call;
    redrpc_recent_count_writes(store, commit, -1);
    if (redrpc_service_receive(store, &commit->request))
        redrpc_reply(call, redrpc_new_count(call->graph, (uint64_t)commit->request.revision));
}
