/* The outputs of a run that have a reader: standard output, standard error, FIFOs and devices. Each
 * has one outlet however many names it goes by, so all that is written to it keeps its order. */
#ifndef REPORT_STREAMS_H
#define REPORT_STREAMS_H

#include <stdbool.h>
#include <stdio.h>

#include "cli/outlet.h"

struct streams;

/* The log goes through it for as long as it exists. NULL if memory ran out. */
struct streams *streams_create(struct waker waker);
void streams_free(struct streams *streams);

/* Whether the path is a stream's, or "-" for standard output. */
bool streams_include(const char *path);
/* The stream's outlet, which stays theirs; NULL if memory ran out. If it fails, the log will call
 * it `name`. Both strings must outlive the streams. */
struct outlet *streams_open(struct streams *streams, const char *path, const char *name);
/* NULL for any but standard output and standard error. */
struct outlet *streams_of_descriptor(const struct streams *streams, int descriptor);
/* Lets the reader of each FIFO see its end, but for the outlet `kept`, which may be NULL. */
void streams_end(struct streams *streams, const struct outlet *kept);

/* Of all together. `stream` is NULL, or gets the name of the one with the most. */
size_t streams_backlog(const struct streams *streams, const char **stream);
uint64_t streams_delivered(const struct streams *streams);
/* Throws away what waits in one of them, with no word in the log. */
void streams_drop(struct streams *streams, struct outlet *outlet);
/* Fails each that has a backlog. */
void streams_give_up(struct streams *streams);
/* Logs each new failure. False if any has failed; one that only carries the log does not count. */
bool streams_check(struct streams *streams);

/* For writers that want a FILE. Closing it leaves the outlet open. NULL if memory ran out. */
FILE *streams_file(struct outlet *outlet);

#endif
