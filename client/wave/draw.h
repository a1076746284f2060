/* Timing diagrams. `mark` is a BCLK to point out, or NEVER. */
#ifndef WAVE_DRAW_H
#define WAVE_DRAW_H

#include "wave/waveform.h"

/* In as many strips as it takes to fit `columns`. */
void draw_text(const struct waveform *waveform, uint64_t mark, size_t columns, bool unicode,
               FILE *out);

/* One svg element, which is a whole file and can stand in HTML too. */
void draw_svg(const struct waveform *waveform, uint64_t mark, FILE *out);

#endif
