/* One direction of a simulated connection: bytes in order, each with its time of arrival. */
#ifndef SIM_WIRE_H
#define SIM_WIRE_H

#include "base/buffer.h"
#include "base/random.h"

/* All zeros is an empty one. */
struct wire {
    struct buffer bytes;
    struct buffer parts; /* words: an arrival time and a size, for each part */
};

/* Sends bytes, perhaps in several parts, each delayed by up to `most_delay`. */
void wire_send(struct wire *wire, const uint8_t *bytes, size_t size, uint64_t now,
               uint64_t most_delay, struct random *random);

/* NEVER if nothing is on its way. */
uint64_t wire_next_arrival(const struct wire *wire);

/* Moves what has arrived to `arrived`, in place of its contents. False if nothing has. */
bool wire_receive(struct wire *wire, uint64_t now, struct buffer *arrived);

void wire_free(struct wire *wire);

#endif
