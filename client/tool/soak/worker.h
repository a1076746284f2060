/* A process that tries one seed, so that no seed can leak into, or bring down, the campaign. */
#ifndef TOOL_SOAK_WORKER_H
#define TOOL_SOAK_WORKER_H

#include <jansson.h>
#include <sys/types.h>

#include "tool/soak/folder.h"
#include "tool/soak/settings.h"

struct worker {
    pid_t pid; /* 0 if there is none */
    uint64_t seed;
};

/* Where the workers of a campaign have their folders. */
struct path workers_folder(const struct soak_settings *settings);
struct path worker_folder(const struct worker *worker, const struct soak_settings *settings);

bool worker_start(struct worker *worker, const struct soak_settings *settings, uint64_t seed,
                  struct message *error);
/* The seed's results, given the status that waitpid gave. */
json_t *worker_results(const struct worker *worker, const struct soak_settings *settings,
                       int status);

#endif
