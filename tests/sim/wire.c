#include "wire.h"

#include <stdlib.h>

#include "bus/timeline.h"

enum {
    PART_WORDS = 2
};

void wire_send(struct wire *wire, const uint8_t *bytes, size_t size, uint64_t now,
               uint64_t most_delay, struct random *random)
{
    bool sent = buffer_append(&wire->bytes, bytes, size);
    for (size_t left = size; left > 0;) {
        const bool splits = most_delay > 0 && random_chance(random, 10);
        const size_t length = splits ? random_between(random, 1, left) : left;
        const uint64_t part[PART_WORDS] = {now + random_between(random, 0, most_delay), length};
        sent = sent && buffer_append_words(&wire->parts, part, PART_WORDS);
        left -= length;
    }
    if (!sent)
        abort();
}

uint64_t wire_next_arrival(const struct wire *wire)
{
    return wire->parts.size > 0 ? buffer_words(&wire->parts)[0] : NEVER;
}

bool wire_receive(struct wire *wire, uint64_t now, struct buffer *arrived)
{
    size_t size = 0;
    while (wire_next_arrival(wire) <= now) {
        size += buffer_words(&wire->parts)[1];
        buffer_consume(&wire->parts, PART_WORDS * sizeof(uint64_t));
    }
    arrived->size = 0;
    if (!buffer_append(arrived, wire->bytes.bytes, size))
        abort();
    buffer_consume(&wire->bytes, size);
    return size > 0;
}

void wire_free(struct wire *wire)
{
    buffer_free(&wire->bytes);
    buffer_free(&wire->parts);
}
