#include "tests/bench/report.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_FINDINGS = 64
};

static finding findings[MAX_FINDINGS];
static size_t finding_count;

static int compare_numbers(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double quantile(double *numbers, size_t count, double share)
{
    qsort(numbers, count, sizeof *numbers, compare_numbers);
    return numbers[(size_t)(share * (double)(count - 1) + 0.5)];
}

static text three_digits(double number, const char *suffix)
{
    return text_of("%.*f%s", number < 9.995 ? 2 : number < 99.95 ? 1 : 0, number, suffix);
}

text ratio_text(double ratio)
{
    return three_digits(ratio, "×");
}

static text median_text(series costs, unit shown)
{
    double cost = quantile(costs.samples, costs.count, 0.5);
    switch (shown) {
    case BYTES:
        return three_digits(cost / 1024, " KiB");
    case CALLS_A_SECOND:
        return cost > 1e-6 ? three_digits(1e-3 / cost, " k/s") : three_digits(1e-6 / cost, " M/s");
    case BYTES_A_SECOND:
        return three_digits(1e-9 / cost, " GB/s");
    default:
        return cost < 1e-6   ? three_digits(cost * 1e9, " ns")
               : cost < 1e-3 ? three_digits(cost * 1e6, " µs")
                             : three_digits(cost * 1e3, " ms");
    }
}

/* printf would pad by bytes. A negative width pads on the right, as there. */
static void print_cell(const char *chars, int width)
{
    int extra = 0;
    for (const char *at = chars; *at; at++)
        extra += (*at & 0xC0) == 0x80;
    printf("| %*s ", width < 0 ? width - extra : width + extra, chars);
}

static const int widths[] = {-33, -22, 9, 9, 6, 11, -12};

static void print_line(const char *const *cells)
{
    for (size_t i = 0; i < sizeof widths / sizeof *widths; i++)
        print_cell(cells[i], widths[i]);
    puts("|");
    fflush(stdout);
}

void report_heading(void)
{
    print_line((const char *[]){"Work", "Beside", "Ours", "Theirs", "Ratio", "Spread", "Goal"});
    for (size_t i = 0; i < sizeof widths / sizeof *widths; i++)
        printf("|-%.*s%c", abs(widths[i]), "----------------------------------------",
               widths[i] < 0 ? '-' : ':');
    puts("|");
    fflush(stdout);
}

void report(comparison compared)
{
    unsigned count = compared.theirs->count;
    if (count == 0)
        return;
    double ratios[MAX_ROUNDS];
    for (unsigned i = 0; i < count; i++)
        ratios[i] = compared.theirs->samples[i] / compared.ours->samples[i];
    finding found = {.work = text_of("%s", compared.work),
                     .beside = text_of("%s", compared.beside),
                     .ratio = quantile(ratios, count, 0.5),
                     .least = quantile(ratios, count, 0),
                     .most = quantile(ratios, count, 1),
                     .goal = compared.goal};
    if (found.goal > 0 && finding_count < MAX_FINDINGS)
        findings[finding_count++] = found;

    text goal = text_of("%.3g× %s", found.goal, found.ratio >= found.goal ? "met" : "MISSED");
    text spread =
        text_of("%s-%s", three_digits(found.least, "").chars, three_digits(found.most, "").chars);
    print_line((const char *[]){
        compared.work, compared.beside, median_text(*compared.ours, compared.unit).chars,
        median_text(*compared.theirs, compared.unit).chars, ratio_text(found.ratio).chars,
        spread.chars, found.goal > 0 ? goal.chars : ""});
}

const finding *report_findings(size_t *count)
{
    *count = finding_count;
    return findings;
}
