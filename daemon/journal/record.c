#include "journal/record.h"

#include <assert.h>
#include <string.h>
#include <xxhash.h>

enum {
    LENGTH_CHECK_SIZE = 2,
    MAX_LENGTH_SIZE = RECORD_MAX_HEAD - LENGTH_CHECK_SIZE,
    MORE = 0x80
};

/* The low bytes of the hash, least significant first. */
static void make_check(uint8_t *check, size_t check_size, const uint8_t *bytes, size_t size,
                       uint64_t offset)
{
    const uint64_t hash = XXH3_64bits_withSeed(bytes, size, offset);
    for (size_t i = 0; i < check_size; i++)
        check[i] = (uint8_t)(hash >> (8 * i));
}

static bool is_followed_by_check(const uint8_t *bytes, size_t size, size_t check_size,
                                 uint64_t offset)
{
    uint8_t check[RECORD_CHECK_SIZE];
    make_check(check, check_size, bytes, size, offset);
    return memcmp(check, bytes + size, check_size) == 0;
}

bool record_wrap(struct buffer *out, uint64_t offset, const uint8_t *record, size_t size)
{
    assert(size <= RECORD_LIMIT);
    uint8_t head[RECORD_MAX_HEAD];
    size_t used = 0;
    size_t rest = size;
    for (; rest >= MORE; rest >>= 7)
        head[used++] = (uint8_t)(rest | MORE);
    head[used++] = (uint8_t)rest;
    make_check(head + used, LENGTH_CHECK_SIZE, head, used, offset);
    uint8_t check[RECORD_CHECK_SIZE];
    make_check(check, sizeof check, record, size, offset);
    return buffer_append(out, head, used + LENGTH_CHECK_SIZE) && buffer_append(out, record, size) &&
           buffer_append(out, check, sizeof check);
}

bool record_measure(const uint8_t *bytes, size_t available, uint64_t offset,
                    struct record_frame *frame)
{
    size_t size = 0;
    size_t used = 0;
    do {
        if (used == MAX_LENGTH_SIZE || used + LENGTH_CHECK_SIZE >= available)
            return false;
        size |= (size_t)(bytes[used] & (MORE - 1)) << (7 * used);
    } while ((bytes[used++] & MORE) != 0);
    const size_t head = used + LENGTH_CHECK_SIZE;
    *frame = (struct record_frame){head, size, head + size + RECORD_CHECK_SIZE};
    return size <= RECORD_LIMIT && is_followed_by_check(bytes, used, LENGTH_CHECK_SIZE, offset);
}

bool record_verify(const uint8_t *bytes, uint64_t offset, const struct record_frame *frame)
{
    return is_followed_by_check(bytes + frame->head, frame->size, RECORD_CHECK_SIZE, offset);
}
