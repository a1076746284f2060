/* A journal, fed to a new hub. */
#ifndef REPLAY_RECORDING_H
#define REPLAY_RECORDING_H

#include "hub/hub.h"

struct recording;

/* Reads the header. The file is never changed. NULL on failure. */
struct recording *recording_open(const char *path, struct text *error);
void recording_close(struct recording *recording);

/* Valid until recording_close. */
Multibus__System *recording_system(const struct recording *recording);

/* A hub that has done all that the journal records, up to options.until, and whose run has ended.
 * Destroy it before recording_close. NULL if the journal is damaged. */
struct hub *recording_play(struct recording *recording, struct hub_options options,
                           const struct hub_host *host, struct text *error);

#endif
