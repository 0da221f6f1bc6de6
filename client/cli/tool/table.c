#include "client/cli/tool/table.h"

#include "client/cli/tool/output.h"

#include <string.h>

enum {
    WIDEST_COLUMN = 40,
    GAP = 2
};

/* Spaces are printed only before more text, so that no line ends in one. */
static void print_row(const table_column *columns, const size_t *widths, size_t count,
                      const table_row *row)
{
    size_t spaces = 0;
    for (size_t i = 0; i < count; i++) {
        const char *cell = row->cells[i];
        size_t size = count_characters(cell), padding = size < widths[i] ? widths[i] - size : 0;
        if (columns[i].is_right_aligned)
            spaces += padding;
        if (*cell) {
            printf("%*s", (int)spaces, "");
            print_escaped(stdout, cell, strlen(cell));
            spaces = 0;
        }
        spaces += GAP + (columns[i].is_right_aligned ? 0 : padding);
    }
    putchar('\n');
}

void print_table(const table_column *columns, size_t column_count, const table_row *rows,
                 size_t row_count)
{
    table_row heading;
    size_t widths[MOST_COLUMNS];
    for (size_t i = 0; i < column_count; i++) {
        heading.cells[i] = columns[i].title;
        widths[i] = strlen(columns[i].title);
        for (size_t j = 0; j < row_count; j++) {
            size_t size = count_characters(rows[j].cells[i]);
            if (size > widths[i] && size <= WIDEST_COLUMN)
                widths[i] = size;
        }
    }
    print_row(columns, widths, column_count, &heading);
    for (size_t j = 0; j < row_count; j++)
        print_row(columns, widths, column_count, &rows[j]);
}
