#include "soak/plots.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "report/status.h"
#include "soak/results.h"
#include "system/file.h"
#include "wave/markup.h"

/* In pixels. */
enum {
    WIDTH = 900,
    LEFT = 130,
    RIGHT = WIDTH - 50,
    TOP = 36,
    ROW = 28,
    BELOW = 46,
    SCATTER_HEIGHT = 260,
    LEGEND_PITCH = 150,
    NAME_LENGTH = 16
};

#define LARGEST 1e18

struct axis {
    bool logarithmic;
    double least;
    double most;
    double step; /* between ticks; a factor if it is logarithmic */
    double from; /* the pixels of `least` and `most` */
    double to;
};

static double within_reason(double value)
{
    return fmin(fmax(value, 1), LARGEST);
}

static struct axis decades(double least, double most, double from, double to)
{
    const double low = pow(10, floor(log10(within_reason(least))));
    const double high = pow(10, ceil(log10(within_reason(most))));
    return (struct axis){true, low, fmax(high, 10 * low), 10, from, to};
}

static struct axis from_zero(double most)
{
    const double decade = pow(10, floor(log10(within_reason(most) / 2)));
    const double step = most / decade > 10 ? 2 * decade : decade;
    return (struct axis){false, 0, ceil(within_reason(most) / step) * step, step, LEFT, RIGHT};
}

static double place(const struct axis *axis, double value)
{
    const double held = fmin(fmax(value, axis->least), axis->most);
    const double part = axis->logarithmic ? log(held / axis->least) / log(axis->most / axis->least)
                                          : held / axis->most;
    return axis->from + part * (axis->to - axis->from);
}

/* Below 0 past the last. */
static double tick(const struct axis *axis, int index)
{
    const double value =
        axis->logarithmic ? axis->least * pow(axis->step, index) : axis->step * index;
    return value <= axis->most * 1.001 ? value : -1;
}

static struct text tick_text(double value)
{
    struct text text = count_text((uint64_t)value);
    if (value != floor(value))
        text_set(&text, "%.1f", value);
    return text;
}

static void open_plot(FILE *out, const char *id, const struct axis *axis, const char *title,
                      int bottom)
{
    fprintf(out, "<svg id='%s' class='plot' role='img' viewBox='0 0 %d %d'>\n", id, WIDTH,
            bottom + BELOW);
    for (int i = 0; tick(axis, i) >= 0; i++) {
        const double x = place(axis, tick(axis, i));
        fprintf(out, "<path class='grid' d='M%.1f %dV%d'/>", x, TOP, bottom);
        fprintf(out, "<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n", x, bottom + 16,
                tick_text(tick(axis, i)).text);
    }
    fprintf(out, "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n", (LEFT + RIGHT) / 2,
            bottom + 36, title);
}

static void put_legend(FILE *out, const char *const labels[3])
{
    for (int i = 0; i < 3; i++)
        fprintf(out, "<circle class='s%d' cx='%d' cy='14' r='5'/><text x='%d' y='18'>%s</text>\n",
                i, LEFT + 5 + i * LEGEND_PITCH, LEFT + 16 + i * LEGEND_PITCH, labels[i]);
}

/* Returns the middle of the row. */
static int put_row_name(FILE *out, const json_t *board, size_t row)
{
    const int middle = TOP + (int)row * ROW + ROW / 2;
    const char *name = text_at(board, "name");
    fprintf(out, "<text x='%d' y='%d' text-anchor='end'>", LEFT - 12, middle + 4);
    markup_text(out, "%.*s%s", NAME_LENGTH, name, strlen(name) > NAME_LENGTH ? "..." : "");
    fputs("</text>\n", out);
    return middle;
}

static double largest(const json_t *list, const char *key)
{
    double most = 0;
    for (size_t i = 0; i < json_array_size(list); i++)
        most = fmax(most, real_at(json_array_get(list, i), key));
    return most;
}

void plot_waits(const json_t *results, FILE *out)
{
    static const char *const keys[] = {"median_wait", "p99_wait", "worst_wait"};
    static const char *const labels[] = {"median", "99th percentile", "worst"};
    const json_t *boards = json_object_get(results, "boards");
    const struct axis axis = decades(1, largest(boards, "worst_wait"), LEFT, RIGHT);
    open_plot(out, "waits", &axis, "BCLKs from BREQ to BUSY",
              TOP + (int)json_array_size(boards) * ROW);
    put_legend(out, labels);
    for (size_t row = 0; row < json_array_size(boards); row++) {
        const json_t *board = json_array_get(boards, row);
        const int y = put_row_name(out, board, row);
        fprintf(out, "<path class='span' d='M%.1f %dH%.1f'/>",
                place(&axis, real_at(board, keys[0])), y, place(&axis, real_at(board, keys[2])));
        /* The larger lie behind, so that equal figures all show. */
        for (int i = 2; i >= 0; i--)
            fprintf(out,
                    "<circle class='s%d' cx='%.1f' cy='%d' r='%d'><title>%s: %" PRIu64
                    "</title></circle>\n",
                    i, place(&axis, real_at(board, keys[i])), y, 4 + 2 * i, labels[i],
                    count_at(board, keys[i]));
    }
    fputs("</svg>\n", out);
}

void plot_shares(const json_t *results, FILE *out)
{
    const json_t *boards = json_object_get(results, "boards");
    const struct axis axis = from_zero(100 * largest(boards, "share"));
    open_plot(out, "shares", &axis,
              "% of BCLKs in which it drove BUSY, in the seeds that it was in",
              TOP + (int)json_array_size(boards) * ROW);
    for (size_t row = 0; row < json_array_size(boards); row++) {
        const double percent = 100 * real_at(json_array_get(boards, row), "share");
        const int y = put_row_name(out, json_array_get(boards, row), row);
        fprintf(out, "<rect class='s0' x='%d' y='%d' width='%.1f' height='16'/>", LEFT, y - 8,
                place(&axis, percent) - LEFT);
        fprintf(out, "<text x='%.1f' y='%d'>%.1f%%</text>\n", place(&axis, percent) + 6, y + 4,
                percent);
    }
    fputs("</svg>\n", out);
}

static struct axis put_speed_axis(const json_t *runs, FILE *out)
{
    const double most = largest(runs, "bclks_per_second");
    double least = most;
    for (size_t i = 0; i < json_array_size(runs); i++)
        if (real_at(json_array_get(runs, i), "bclks_per_second") > 0)
            least = fmin(least, real_at(json_array_get(runs, i), "bclks_per_second"));
    const struct axis axis = decades(least, most, TOP + SCATTER_HEIGHT, TOP);
    for (int i = 0; tick(&axis, i) >= 0; i++) {
        const double y = place(&axis, tick(&axis, i));
        fprintf(out, "<path class='grid' d='M%d %.1fH%d'/>", LEFT, y, RIGHT);
        fprintf(out, "<text x='%d' y='%.1f' text-anchor='end'>%s</text>\n", LEFT - 12, y + 4,
                tick_text(tick(&axis, i)).text);
    }
    fprintf(out,
            "<text transform='translate(24 %d) rotate(-90)' text-anchor='middle'>"
            "BCLKs a second</text>\n",
            TOP + SCATTER_HEIGHT / 2);
    return axis;
}

void plot_speeds(const json_t *results, FILE *out)
{
    const json_t *runs = json_object_get(results, "runs");
    const struct axis across = from_zero(largest(runs, "jitter_ns") / 1000);
    open_plot(out, "speeds", &across, "Jitter, &micro;s", TOP + SCATTER_HEIGHT);
    const struct axis up = put_speed_axis(runs, out);
    put_legend(out, sync_names);
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        const double speed = real_at(run, "bclks_per_second");
        for (int mode = 0; mode < 3; mode++)
            if (speed > 0 && strcmp(text_at(run, "slowest_sync"), sync_names[mode]) == 0)
                fprintf(out,
                        "<circle class='s%d seed' cx='%.1f' cy='%.1f' r='3.5'><title>seed %" PRIu64
                        "</title></circle>\n",
                        mode, place(&across, real_at(run, "jitter_ns") / 1000), place(&up, speed),
                        count_at(run, "seed"));
    }
    fputs("</svg>\n", out);
}
