/* An output that never blocks the event loop, whatever its reader does.
 *
 * What the kernel does not take at once is queued, and a thread writes it. The descriptor's flags
 * are left alone, since O_NONBLOCK would reach every process that shares it. A regular file has no
 * reader to wait for, and is written at once.
 *
 * The queue has no limit of its own: the owner watches the backlog, and stops producing. One thread
 * owns an outlet and makes all these calls. */
#ifndef CLI_OUTLET_H
#define CLI_OUTLET_H

#include <stddef.h>
#include <stdint.h>

#include "cli/background.h"

struct outlet;

/* The waker is called whenever the backlog shrinks. With one of all zeros, for a program that has
 * no loop, every write waits for the reader. Both return NULL if memory ran out. */
struct outlet *outlet_of_descriptor(int descriptor, struct waker waker); /* it stays the caller's */
struct outlet *outlet_of_path(const char *path, struct waker waker);     /* of a FIFO or a device */
/* Gives up the backlog. The waker is not called again. */
void outlet_free(struct outlet *outlet);

void outlet_write(struct outlet *outlet, const void *bytes, size_t size);
/* Nothing more will be written. A path is closed once the backlog has gone. */
void outlet_end(struct outlet *outlet);
/* Gives up the backlog, as if a write had failed with this errno. */
void outlet_fail(struct outlet *outlet, int fault);

/* How many bytes wait for the reader, and how many it has been given. */
size_t outlet_backlog(const struct outlet *outlet);
uint64_t outlet_delivered(const struct outlet *outlet);
/* 0, or the errno of the first failure. From then on it drops all, and has no backlog. */
int outlet_fault(const struct outlet *outlet);

#endif
