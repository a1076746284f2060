/* Tries seeds, several at a time, until they or the time run out or a signal comes. */
#ifndef SOAK_CAMPAIGN_H
#define SOAK_CAMPAIGN_H

#include <jansson.h>

#include "soak/settings.h"

enum {
    MAX_JOBS = 256
};

/* Adds to `results`, and publishes them now and then. False if it could not go on. The signals that
 * end it stay blocked, so that a second one cannot cut the results short. */
bool campaign_run(const struct soak_settings *settings, json_t *results, struct text *error);

#endif
