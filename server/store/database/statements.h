/* The SQL that both databases run. docs/internals/store.md explains the tables. */
#ifndef SERVER_STORE_DATABASE_STATEMENTS_H
#define SERVER_STORE_DATABASE_STATEMENTS_H

enum {
    STORE_FORMAT = 1,
    MAX_FIELDS = 8 /* parameters or columns of one statement */
};

typedef enum redrpc_statement {
    SQL_READ_STATE,
    SQL_WRITE_STATE,
    SQL_READ_HEAD,
    SQL_READ_HEAD_OF_PUT,
    SQL_READ_LATEST,
    SQL_READ_HEADS,
    SQL_READ_EXPIRED,
    SQL_WRITE_HEAD,
    SQL_WRITE_HEAD_OF_PUT,
    SQL_READ_CHANGE,
    SQL_READ_CHANGES,
    SQL_READ_HISTORY,
    SQL_READ_CHAIN,
    SQL_FIND_EARLIER,
    SQL_WRITE_CHANGE,
    SQL_READ_OLDEST,
    SQL_TRIM_NAMES,
    SQL_TRIM_CHANGES,
    SQL_COUNT
} redrpc_statement;

typedef struct redrpc_statement_text {
    const char *parameters; /* a letter each: n for a number, b for bytes */
    const char *sql;        /* with $1, $2 and so on */
} redrpc_statement_text;

extern const redrpc_statement_text redrpc_statements[SQL_COUNT];

#endif
