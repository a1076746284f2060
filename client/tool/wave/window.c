#include "tool/wave/window.h"

#include <inttypes.h>

#include "bus/limits.h"

static struct change *latest(const struct signal *signal)
{
    return (struct change *)(void *)(signal->changes.bytes + signal->changes.size) - 1;
}

static void open_window(struct window *window)
{
    window->open = true;
    window->edges[0] = window->time;
    window->waveform->first = window->bclk;
    window->waveform->bclks = 1;
    for (size_t i = 0; i < window->waveform->signal_count; i++)
        latest(&window->waveform->signals[i])->time = window->time;
}

static bool settle_bounds(struct window *window, struct text *error)
{
    const uint64_t span = WAVE_DEFAULT_BCLKS - 1;
    const bool far = window->until != NEVER && window->until >= window->bclk + WAVE_MAX_BCLKS;
    if (window->from == NEVER)
        window->from = far ? window->until - span : 0;
    if (window->from < window->bclk)
        window->from = window->bclk;
    if (window->until == NEVER)
        window->until = window->from + span;
    if (window->until < window->bclk)
        return text_set(error, "the trace begins at BCLK %" PRIu64, window->bclk);
    return true;
}

bool window_begin(struct window *window, struct text *error)
{
    const struct change unknown = {.unknown = true};
    for (size_t i = 0; i < window->waveform->signal_count; i++)
        if (!buffer_append(&window->waveform->signals[i].changes, &unknown, sizeof unknown))
            return text_set(error, "out of memory");
    return settle_bounds(window, error);
}

static bool count_edge(struct window *window, struct text *error)
{
    window->bclk++;
    if (!window->open)
        return true;
    window->edges[window->waveform->bclks] = window->time;
    window->closed = window->bclk > window->until;
    if (!window->closed && window->waveform->bclks == WAVE_MAX_BCLKS)
        return text_set(error, "a window holds at most %d BCLKs", WAVE_MAX_BCLKS);
    window->waveform->bclks += !window->closed;
    return true;
}

bool window_change(struct window *window, struct signal *signal, struct change change,
                   struct text *error)
{
    struct change *before = latest(signal);
    const bool falls = !before->unknown && before->value == 1 && !change.unknown && !change.value;
    if (signal == window->clock && falls && !count_edge(window, error))
        return false;
    if (!window->open && window->bclk >= window->from)
        open_window(window);
    change.time = window->time;
    if (before->unknown == change.unknown && before->value == change.value)
        return true;
    if (!window->open || before->time == change.time) {
        *before = change;
        return true;
    }
    if (++window->changes > WAVE_MAX_CHANGES)
        return text_set(error, "the window has over %d changes; choose a shorter one",
                        WAVE_MAX_CHANGES);
    return buffer_append(&signal->changes, &change, sizeof change) ||
           text_set(error, "out of memory");
}

/* Gives each change its place, and drops those at the window's end. */
static void place_changes(const struct window *window, struct signal *signal)
{
    const size_t bclks = window->waveform->bclks;
    const uint64_t *edges = window->edges;
    while (signal->changes.size > sizeof(struct change) && latest(signal)->time >= edges[bclks])
        signal->changes.size -= sizeof(struct change);
    size_t edge = 0;
    struct change *change = (void *)signal->changes.bytes;
    for (change++; change <= latest(signal); change++) {
        while (edges[edge + 1] <= change->time)
            edge++;
        change->at = (double)edge +
                     (double)(change->time - edges[edge]) / (double)(edges[edge + 1] - edges[edge]);
    }
}

bool window_end(struct window *window, double ns_per_unit, struct text *error)
{
    struct waveform *waveform = window->waveform;
    if (!window->open && window->bclk >= window->from)
        return text_set(error, "the trace has no values");
    if (!window->open)
        return text_set(error, "the trace ends at BCLK %" PRIu64, window->bclk);
    uint64_t *end = &window->edges[waveform->bclks];
    const size_t periods = waveform->bclks - !window->closed;
    const uint64_t span = window->edges[periods] - window->edges[0];
    if (!window->closed)
        *end = periods > 0 ? end[-1] + span / periods : window->time + 1;
    waveform->bclk_ns = periods > 0 ? (double)span * ns_per_unit / (double)periods : 0;
    for (size_t i = 0; i < waveform->signal_count; i++)
        place_changes(window, &waveform->signals[i]);
    return true;
}
