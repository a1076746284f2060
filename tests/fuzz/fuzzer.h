/* What libFuzzer calls, and its input as a tape of choices. */
#ifndef FUZZ_FUZZER_H
#define FUZZ_FUZZER_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct tape {
    const uint8_t *bytes;
    size_t size;
};

/* The next `count` bytes as a number. Past its end a tape gives zeros. */
static inline uint64_t tape_take(struct tape *tape, size_t count)
{
    uint64_t value = 0;
    for (size_t i = 0; i < count && tape->size > 0; i++, tape->size--)
        value |= (uint64_t)*tape->bytes++ << 8 * i;
    return value;
}

/* Below `count`, which is at most 256. */
static inline size_t tape_choose(struct tape *tape, size_t count)
{
    return (size_t)(tape_take(tape, 1) % count);
}

#endif
