/* The framing of one record: its length as a varint, 2 bytes that check the length, the record, and
 * 4 bytes that check it. Both checks depend on where in the file the frame starts. */
#ifndef JOURNAL_RECORD_H
#define JOURNAL_RECORD_H

#include "base/buffer.h"

enum {
    RECORD_LIMIT = 80 << 20,
    RECORD_MAX_HEAD = 6,
    RECORD_CHECK_SIZE = 4
};

struct record_frame {
    size_t head; /* the bytes before the record */
    size_t size; /* of the record */
    size_t whole;
};

/* False if memory ran out. */
bool record_wrap(struct buffer *out, uint64_t offset, const uint8_t *record, size_t size);

/* Whether the `available` bytes at `offset` begin with a sound head. */
bool record_measure(const uint8_t *bytes, size_t available, uint64_t offset,
                    struct record_frame *frame);
/* Whether the whole frame is sound. */
bool record_verify(const uint8_t *bytes, uint64_t offset, const struct record_frame *frame);

#endif
