#include "server/store/database/statements.h"

/* A head, with its value if that is stored whole and takes at most $1 bytes. */
#define SELECT_HEADS                                                                    \
    "SELECT name, head, size, slack, debt, expires, CASE WHEN debt = 0 AND size <= $1 " \
    "THEN (SELECT value FROM redrpc_changes WHERE id = head) END FROM redrpc_names "

/* A change, with its patch or else its value if that takes at most $1 bytes. */
#define SELECT_CHANGES                                                          \
    "SELECT id, previous, time, name, author, length(patch), length(value), "   \
    "CASE WHEN length(patch) > $1 THEN NULL WHEN length(patch) > 0 THEN patch " \
    "WHEN length(value) <= $1 THEN value END FROM redrpc_changes "

/* One step back through a name's changes. The comparison ends the walk in a damaged table too. */
#define STEP_BACK "FROM walk JOIN redrpc_changes ON id = here WHERE previous < id "

#define VALUE_SIZE "length(value) - 8 " /* without its seal */
#define IS_DELETION "length(patch) = 0 AND length(value) = 0 "
#define IS_TRIMMED "FROM redrpc_changes WHERE id > $1 AND id <= $2 "

const redrpc_statement_text redrpc_statements[SQL_COUNT] = {
    [SQL_READ_STATE] = {"", "SELECT revision, horizon, value_bytes, history_bytes, redrpc_now(), "
                            "(SELECT min(expires) FROM redrpc_names WHERE expires > 0), "
                            "(SELECT time FROM redrpc_changes WHERE id > horizon "
                            "ORDER BY id LIMIT 1) FROM redrpc_state"},
    [SQL_WRITE_STATE] = {"nnnn", "UPDATE redrpc_state SET revision = $1, horizon = $2, "
                                 "value_bytes = $3, history_bytes = $4"},

    [SQL_READ_HEAD] = {"nb", SELECT_HEADS "WHERE name = $2"},
    [SQL_READ_HEAD_OF_PUT] = {"nn",
                              "SELECT name, id, " VALUE_SIZE ", 0, 0, 0, CASE WHEN " VALUE_SIZE
                              "<= $1 THEN value END FROM redrpc_changes WHERE id = $2"},
    /* The last $1 changes, each with the size of its value if it is a put. */
    [SQL_READ_LATEST] =
        {"n", "SELECT name, id, CASE WHEN length(patch) = 0 AND length(value) > 0 THEN " VALUE_SIZE
              "ELSE 0 END FROM redrpc_changes "
              "WHERE id IN (SELECT id FROM redrpc_changes ORDER BY id DESC LIMIT $1) ORDER BY id"},
    [SQL_READ_HEADS] = {"nbbn",
                        SELECT_HEADS "WHERE name >= $2 AND name < $3 ORDER BY name LIMIT $4"},
    [SQL_READ_EXPIRED] = {"nnn", SELECT_HEADS "WHERE expires > 0 AND expires <= $2 "
                                              "ORDER BY expires LIMIT $3"},
    [SQL_WRITE_HEAD] = {"bnnnnn", "INSERT INTO redrpc_names VALUES ($1, $2, $3, $4, $5, $6) "
                                  "ON CONFLICT (name) DO UPDATE SET head = $2, size = $3, "
                                  "slack = $4, debt = $5, expires = $6"},
    [SQL_WRITE_HEAD_OF_PUT] = {"bnn", "INSERT INTO redrpc_names VALUES ($1, $2, $3, 0, 0, 0) "
                                      "ON CONFLICT (name) DO UPDATE SET head = $2, size = $3, "
                                      "slack = 0, debt = 0 WHERE redrpc_names.head < $2"},

    [SQL_READ_CHANGE] = {"nn", SELECT_CHANGES "WHERE id = $2"},
    [SQL_READ_CHANGES] = {"nnnbbn", SELECT_CHANGES "WHERE id > $2 AND id <= $3 AND name >= $4 "
                                                   "AND name < $5 ORDER BY id LIMIT $6"},
    /* $4 changes of one name, from $2 back to the horizon $3. */
    [SQL_READ_HISTORY] = {"nnnn", "WITH RECURSIVE walk(here, depth) AS (SELECT $2, 1 UNION ALL "
                                  "SELECT previous, depth + 1 " STEP_BACK
                                  "AND previous > $3 AND depth < $4) " SELECT_CHANGES
                                  "WHERE id IN (SELECT here FROM walk) ORDER BY id DESC"},
    /* What makes the value of change $1 from that of change $2, or else from a whole value. */
    [SQL_READ_CHAIN] = {"nn", "WITH RECURSIVE walk(here) AS (SELECT $1 UNION ALL "
                              "SELECT previous " STEP_BACK "AND previous <> $2 "
                              "AND length(value) = 0 AND length(patch) > 0) "
                              "SELECT id, previous, value, patch FROM redrpc_changes "
                              "WHERE id IN (SELECT here FROM walk) ORDER BY id"},
    /* The newest change of one name, from $1 back, that is not after $2. */
    [SQL_FIND_EARLIER] = {"nn", "WITH RECURSIVE walk(here) AS (SELECT $1 UNION ALL "
                                "SELECT previous " STEP_BACK "AND id > $2) "
                                "SELECT min(here) FROM walk"},
    [SQL_WRITE_CHANGE] = {"nnnbbbb",
                          "INSERT INTO redrpc_changes VALUES ($1, $2, $3, $4, $5, $6, $7)"},

    [SQL_READ_OLDEST] = {"nn", "SELECT id, time, length(name) + length(patch) + length(value) "
                               "FROM redrpc_changes WHERE id > $1 ORDER BY id LIMIT $2"},
    /* These two move the horizon from $1 to $2. */
    [SQL_TRIM_NAMES] = {"nn", "DELETE FROM redrpc_names WHERE head <= $2 AND size = 0 "
                              "AND name IN (SELECT name " IS_TRIMMED "AND " IS_DELETION ")"},
    /* A whole value or a deletion behind the horizon makes all of that name before it useless. */
    [SQL_TRIM_CHANGES] = {"nn", "WITH RECURSIVE walk(here) AS (SELECT CASE WHEN " IS_DELETION
                                "THEN id ELSE previous END " IS_TRIMMED
                                "AND (length(value) > 0 OR length(patch) = 0) "
                                "UNION SELECT previous " STEP_BACK ") "
                                "DELETE FROM redrpc_changes WHERE id IN (SELECT here FROM walk)"},
};
