/* A span of a trace, ready to draw. */
#ifndef WAVE_WAVEFORM_H
#define WAVE_WAVEFORM_H

#include <stdint.h>
#include <stdio.h>

#include "base/buffer.h"
#include "base/text.h"

enum {
    WAVE_DEFAULT_BCLKS = 40,
    WAVE_MAX_BCLKS = 2000,
    WAVE_MAX_SIGNALS = 4096,
    WAVE_MAX_CHANGES = 1 << 20,
    WAVE_MAX_WIDTH = 64, /* wider signals are left out */
    WAVE_NAME_SIZE = 128
};

struct change {
    uint64_t time;
    double at; /* in BCLKs from the span's start */
    uint64_t value;
    bool unknown;
};

struct signal {
    char scope[WAVE_NAME_SIZE]; /* nested scopes are joined by dots */
    char name[WAVE_NAME_SIZE];
    uint32_t width;
    struct buffer changes; /* the first is the value at the span's start */
};

struct waveform {
    uint64_t first; /* the span starts at this falling edge of BCLK */
    size_t bclks;
    double bclk_ns; /* 0 if the trace does not tell */
    size_t signal_count;
    struct signal *signals;
    size_t row_count;
    const struct signal *rows[WAVE_MAX_SIGNALS]; /* what is drawn, from the top */
};

struct value_text {
    char text[sizeof "FFFFFFFFFFFFFFFF"];
};

void waveform_free(struct waveform *waveform);

/* Chooses the rows by a list of patterns with commas between them. Each names a signal, a scope or
 * SCOPE.SIGNAL. With NULL it takes the nets of arbitration and whatever changes. */
bool waveform_choose(struct waveform *waveform, const char *patterns, struct text *error);

const struct change *signal_changes(const struct signal *signal, size_t *count);
/* A vector's value in its logical sense: a status by name, anything else in hexadecimal. */
struct value_text signal_value(const struct signal *signal, const struct change *change);
/* Whether a vector has no line asserted. */
bool signal_is_at_rest(const struct signal *signal, const struct change *change);
/* How much of its name to show: a vector is drawn un-inverted, and so loses its "_n". */
int signal_label_length(const struct signal *signal);

#endif
