/* Rows of text in columns. */
#ifndef CLIENT_CLI_TOOL_TABLE_H
#define CLIENT_CLI_TOOL_TABLE_H

#include <stdbool.h>
#include <stddef.h>

enum {
    MOST_COLUMNS = 12
};

typedef struct table_column {
    const char *title;
    bool is_right_aligned;
} table_column;

typedef struct table_row {
    const char *cells[MOST_COLUMNS]; /* borrowed; each is printed with its controls escaped */
} table_row;

/* Prints on stdout. A cell of over 40 characters shifts only the rest of its own row. */
void print_table(const table_column *columns, size_t column_count, const table_row *rows,
                 size_t row_count);

#endif
