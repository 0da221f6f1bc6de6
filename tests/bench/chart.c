/* The chart: a bar from 1× to each ratio, on a logarithmic scale, with its spread and its goal. */
#include "tests/bench/report.h"

#include <math.h>
#include <stdio.h>

enum {
    WIDTH = 900,
    TOP = 84,
    BOTTOM = 16,
    LINE_HEIGHT = 24,
    WORK_AT = 16,
    BESIDE_AT = 250,
    PLOT_LEFT = 430,
    PLOT_RIGHT = 840
};

static const double least_shown = 0.25, most_shown = 256;

static double place_of(double ratio)
{
    double shown = fmin(fmax(ratio, least_shown), most_shown);
    return PLOT_LEFT +
           (PLOT_RIGHT - PLOT_LEFT) * log(shown / least_shown) / log(most_shown / least_shown);
}

static void draw_text(FILE *svg, double x, double y, const char *style, const char *words)
{
    fprintf(svg, "<text x='%.1f' y='%.1f' %s>%s</text>\n", x, y, style, words);
}

static void draw_line(FILE *svg, double x1, double y1, double x2, double y2, const char *colour,
                      int width)
{
    fprintf(svg, "<path d='M%.1f %.1fL%.1f %.1f' stroke='%s' stroke-width='%d'/>\n", x1, y1, x2, y2,
            colour, width);
}

static void draw_frame(FILE *svg, int height)
{
    fprintf(svg,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' "
            "font-family='sans-serif' font-size='13' fill='#1f2328'>\n"
            "<rect width='100%%' height='100%%' fill='white'/>\n",
            WIDTH, height);
    draw_text(svg, WORK_AT, 28, "font-size='17' font-weight='bold'",
              "How many times better redrpc does");
    draw_text(svg, WORK_AT, 48, "fill='#59636e'",
              text_of("Medians of %u interleaved rounds. A thin line spans all rounds; a black "
                      "mark is the goal; a red bar misses it.",
                      plan.rounds)
                  .chars);
    for (int power = -2; power <= 8; power += 2) {
        double ratio = ldexp(1, power), x = place_of(ratio);
        draw_line(svg, x, TOP - 4, x, height - BOTTOM, power == 0 ? "#59636e" : "#e1e4e8", 1);
        draw_text(svg, x, TOP - 10, "text-anchor='middle' fill='#59636e'",
                  text_of("%g×", ratio).chars);
    }
}

static void draw_finding(FILE *svg, const finding *found, double y)
{
    draw_text(svg, WORK_AT, y + 4.5, "", found->work.chars);
    draw_text(svg, BESIDE_AT, y + 4.5, "fill='#59636e'", found->beside.chars);
    draw_line(svg, place_of(1), y, place_of(found->ratio), y,
              found->ratio >= found->goal ? "#6cb0e6" : "#e5534b", 14);
    draw_line(svg, place_of(found->least), y, place_of(found->most), y, "#1f2328", 1);
    draw_line(svg, place_of(found->goal), y - 9, place_of(found->goal), y + 9, "#1f2328", 2);
    draw_text(svg, place_of(fmax(1, fmax(found->most, found->goal))) + 8, y + 4.5,
              "font-weight='bold'", ratio_text(found->ratio).chars);
}

void draw_chart(const char *path)
{
    size_t count;
    const finding *findings = report_findings(&count);
    FILE *svg = fopen(path, "we");
    require(svg, "write the chart");
    draw_frame(svg, TOP + (int)count * LINE_HEIGHT + BOTTOM);
    for (size_t i = 0; i < count; i++)
        draw_finding(svg, &findings[i], TOP + ((double)i + 0.5) * LINE_HEIGHT);
    fputs("</svg>\n", svg);
    require(fclose(svg) == 0, "write the chart");
}
