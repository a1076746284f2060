/* A process that tries one seed, so that no seed can leak into, or bring down, the campaign. */
#ifndef SOAK_WORKER_H
#define SOAK_WORKER_H

#include <jansson.h>
#include <sys/types.h>

#include "soak/folder.h"
#include "soak/settings.h"

struct worker {
    pid_t pid; /* 0 if there is none */
    uint64_t seed;
};

/* Where the workers of a campaign have their folders. */
struct path workers_folder(const struct soak_settings *settings);
struct path worker_folder(const struct worker *worker, const struct soak_settings *settings);

bool worker_start(struct worker *worker, const struct soak_settings *settings, uint64_t seed,
                  struct text *error);
/* The seed's results, given the status that waitpid gave. */
json_t *worker_results(const struct worker *worker, const struct soak_settings *settings,
                       int status);

#endif
