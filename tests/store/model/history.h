/* What clients asked and were told in one run, for the checker to judge. */
#ifndef TESTS_STORE_MODEL_HISTORY_H
#define TESTS_STORE_MODEL_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NAMES = 6, /* n0 to n5 */
    WATCHERS = 4,
    MOST_OPERATIONS = 1 << 18,
    ANY = -1
};

/*
 * The model of a value, #[tag: T count: N log: [...] pad: "..."]. Each write leaves its own number
 * in `tag` and at the end of `log`, so a value says who wrote it. All zeros is no value.
 */
typedef struct value {
    int tag, count;
    uint32_t log_hash;
    int revision;
} value;

static inline uint32_t log_hash_add(uint32_t hash, int tag)
{
    return hash * 1000003 + (uint32_t)tag;
}

typedef enum action {
    GET,
    PUT,
    PATCH,
    DELETE
} action;

typedef struct step {
    action action;
    int name;
    int if_revision, if_tag; /* or ANY; the second is a patch's `test` */
} step;

typedef enum answer {
    UNKNOWN, /* none came, or one that leaves it open */
    DONE,
    CONFLICT,
    NOT_FOUND,
    REFUSED /* it changed nothing, and says nothing of the store */
} answer;

typedef struct operation {
    step steps[2]; /* a commit has two, of which the first is no deletion */
    int step_count;
    int floor;         /* the highest revision that anyone had been told of when it began */
    long began, ended; /* on a clock that counts events */
    answer answer;
    value result; /* of a write, only the revision */
} operation;

typedef struct event {
    int name;
    value value; /* the watcher's copy after it */
} event;

typedef struct watch_log {
    int name;      /* or ANY */
    bool only_log; /* it watches the path [log] */
    int start;     /* the revision of `first` */
    value first[NAMES];
    event *events;
    size_t count;
} watch_log;

typedef struct history {
    operation operations[MOST_OPERATIONS]; /* one's tag is its index plus 1 */
    int count;
    watch_log watches[WATCHERS];
    watch_log witness; /* the store's own account at the end, from its first revision */
    value mirrored[NAMES];
    char complaint[600]; /* an answer that no operation or watch should ever get */
} history;

/* NULL if one store, serving one request at a time, could have done all that. Else static text. */
const char *history_check(const history *run);

#endif
