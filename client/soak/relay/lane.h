/* One direction of one relayed connection: bytes go in, and come out in order when they are due.
 * It has no socket and no clock. */
#ifndef SOAK_RELAY_LANE_H
#define SOAK_RELAY_LANE_H

#include "base/buffer.h"
#include "base/random.h"
#include "base/text.h"

enum {
    LANE_CAPACITY = 1 << 19,
    LANE_MAX_PUT = 1 << 16,
    LANE_SPLIT_GAP_NS = 100000 /* long enough for a reader to see the first part alone */
};

enum distribution {
    DISTRIBUTION_UNIFORM, /* the delay, give or take up to the jitter */
    DISTRIBUTION_NORMAL,  /* the jitter is the standard deviation */
    DISTRIBUTION_HEAVY,   /* the delay plus a Pareto tail whose mean is the jitter */
    DISTRIBUTIONS
};

extern const char *const distribution_names[DISTRIBUTIONS];
/* A cli_parser for an enum distribution. */
bool parse_distribution(const char *text, void *field, struct text *error);

/* 0 turns each off. */
struct impairments {
    uint64_t delay_ns;
    uint64_t jitter_ns;
    enum distribution distribution;
    uint64_t stall_ns;
    uint64_t stall_every_ns; /* longer than a stall */
    uint64_t bytes_per_second;
    uint64_t split_percent;
};

struct lane {
    const struct impairments *impairments;
    struct random random;
    uint64_t stall_seed;
    uint64_t opened_ns;
    uint64_t line_free_ns; /* when the bandwidth cap has passed all that came so far */
    uint64_t last_due_ns;
    struct buffer pieces;
    size_t head;
    size_t taken; /* of the piece at the head */
};

/* The two lanes of a connection have one seed, and so stall together. */
void lane_open(struct lane *lane, const struct impairments *impairments, uint64_t seed,
               uint32_t direction, uint64_t now_ns);
void lane_free(struct lane *lane);

/* The most that lane_put takes now; 0 while the lane is full. */
size_t lane_room(const struct lane *lane);
/* A size of 0 marks the end of the stream. False if memory ran out. */
bool lane_put(struct lane *lane, const uint8_t *bytes, size_t size, uint64_t now_ns);

/* When the next piece is due; NEVER if there is none. */
uint64_t lane_due_ns(const struct lane *lane);
/* What is left of the next piece, which must exist. Its size is 0 at the end of the stream. */
const uint8_t *lane_peek(const struct lane *lane, size_t *size);
void lane_take(struct lane *lane, size_t size);

#endif
