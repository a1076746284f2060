/* Joins each connection that it accepts to one that it makes, through a lane each way. */
#ifndef SOAK_RELAY_RELAY_H
#define SOAK_RELAY_RELAY_H

#include <uv.h>

#include "soak/relay/lane.h"
#include "wire/listener.h"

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

bool relay_resolve(const char *address, struct endpoints *endpoints, struct text *error);
/* With the port that it got. */
struct text relay_address(const struct listener *listener);

/* The listener and the options must last until relay_close. NULL on failure. */
struct relay *relay_start(uv_loop_t *loop, const struct listener *listener,
                          const struct relay_options *options, struct text *error);
/* Drops every connection. The loop frees the rest. */
struct relay_counts relay_close(struct relay *relay);

#endif
