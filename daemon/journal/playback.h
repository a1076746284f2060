/* A journal's file, fed to a hub. */
#ifndef JOURNAL_PLAYBACK_H
#define JOURNAL_PLAYBACK_H

#include "hub/hub.h"
#include "journal/journal.h"

/* Replays at most `count` records from *cursor. JOURNAL_RECORD means that more may follow. */
enum journal_result journal_play(struct journal *journal, struct hub *hub, uint64_t *cursor,
                                 uint64_t count, struct text *error);

/* Opens or creates a journal to append to. One that is damaged or of another system is refused and
 * left as it is; else a torn tail is cut off, and *cut gets its size. NULL on failure. Play it to
 * the end before the hub runs. */
struct journal *journal_take_up(const char *path, const Multibus__System *system, uint64_t *cut,
                                struct text *error);

#endif
