/* The journal of a running daemon. A second after a write, another thread flushes it to the disk.
 */
#ifndef SHELL_RECORDER_H
#define SHELL_RECORDER_H

#include <uv.h>

#include "journal/playback.h"

/* All zeros is one that keeps no journal. */
struct recorder {
    struct journal *journal;
    bool unflushed;
    bool flushing;
    uv_timer_t timer;
    uv_work_t work;
    bool flushed; /* this and flush_error are the other thread's while it is flushing */
    struct text flush_error;
    bool failed; /* it then takes no more records */
    struct text failure;
};

bool recorder_open(struct recorder *recorder, uv_loop_t *loop, const char *path,
                   const Multibus__System *system, struct text *error);

/* For hub_host.write_journal and hub_host.read_journal. */
bool recorder_write(struct recorder *recorder, const uint8_t *record, size_t size,
                    struct text *error);
enum hub_read recorder_read(struct recorder *recorder, uint64_t *cursor, struct buffer *record,
                            struct text *error);

/* Flushes and closes the journal. False if some of what was written may not be on the disk. */
bool recorder_close(struct recorder *recorder, struct text *error);

#endif
