/* Joins each connection that it accepts to one that it makes, through a lane each way. */
#ifndef TOOL_JITTER_RELAY_H
#define TOOL_JITTER_RELAY_H

#include <uv.h>

#include "stream/listener.h"
#include "tool/jitter/lane.h"

enum {
    RELAY_MAX_CONNECTIONS = 128
};

struct relay_options {
    struct endpoints target;
    struct impairments impairments;
    uint64_t seed;
    /* The mean life of a connection, in time and in bytes; 0 for no limit. */
    uint64_t cut_every_ns;
    uint64_t cut_bytes;
    uint64_t max_cuts;
    void (*log)(const char *format, ...) __attribute__((format(printf, 1, 2)));
};

struct relay_counts {
    uint64_t connections;
    uint64_t bytes;
    uint64_t cuts;
};

struct relay;

bool relay_resolve(const char *address, struct endpoints *endpoints, struct message *error);
/* With the port that it got. */
struct message relay_address(const struct listener *listener);

/* The listener and the options must last until relay_close. NULL on failure. */
struct relay *relay_start(uv_loop_t *loop, const struct listener *listener,
                          const struct relay_options *options, struct message *error);
/* Drops every connection. The loop frees the rest. */
struct relay_counts relay_close(struct relay *relay);

#endif
