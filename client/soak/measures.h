/* What one seed adds to the results. */
#ifndef SOAK_MEASURES_H
#define SOAK_MEASURES_H

#include "hub/hub.h"
#include "soak/run.h"

struct failure {
    const char *kind; /* NULL if the seed passed */
    struct text message;
    uint64_t bclk;  /* NEVER if it has none */
    json_t *boards; /* these two are NULL, or are handed over */
    json_t *traces;
};

/* Results with the seed alone in them. */
json_t *measures_create(uint64_t seed);
void measure_arbitration(json_t *results, struct hub *hub, uint64_t starvation);
void measure_disturbance(json_t *results, const struct disturbance *plan,
                         const struct run_end *end);
void measure_verdict(json_t *results, const struct soak_settings *settings,
                     const struct failure *failure);

#endif
