/* Questions about a run that is over, answered from its journal. */
#ifndef SOAK_HISTORY_H
#define SOAK_HISTORY_H

#include "replay/recording.h"

/* The bus as it was at `bclk`, or at the end if that came first. NULL on failure. */
struct hub *history_at(struct recording *history, uint64_t bclk, struct text *error);

/* These two give the first such BCLK up to `last`, or NEVER. */
uint64_t history_first_difference(struct recording *one, struct recording *other, uint64_t last);
/* When the board has waited more than `limit`. */
uint64_t history_first_long_wait(struct recording *history, uint32_t board, uint64_t limit,
                                 uint64_t last);

/* The trace round a BCLK as VCD, for the caller to free. NULL if it cannot be had. */
char *history_trace(struct recording *history, uint64_t bclk);

#endif
