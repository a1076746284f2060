/* Keeps those changes of a trace that lie between two falling edges of its BCLK. */
#ifndef TOOL_WAVE_WINDOW_H
#define TOOL_WAVE_WINDOW_H

#include "tool/wave/waveform.h"

struct window {
    struct waveform *waveform; /* with its signals declared */
    const struct signal *clock;
    uint64_t from; /* either may be NEVER, for the default */
    uint64_t until;
    uint64_t bclk; /* the latest falling edge; at first, the trace's first */
    uint64_t time;
    bool open;
    bool closed;
    size_t changes;
    uint64_t edges[WAVE_MAX_BCLKS + 1]; /* their times */
};

/* Call it before the first change. */
bool window_begin(struct window *window, struct text *error);
/* A signal's value at the window's `time`. */
bool window_change(struct window *window, struct signal *signal, struct change change,
                   struct text *error);
/* Completes the waveform, when the window has closed or the trace has ended. */
bool window_end(struct window *window, double ns_per_unit, struct text *error);

#endif
