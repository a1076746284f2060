/* A growing run of bytes. All zeros is an empty buffer. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
};

/* Adds `size` bytes at the end for the caller to fill. NULL if memory ran out. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size);
bool buffer_append(struct buffer *buffer, const void *bytes, size_t size);
/* Drops the first `size` bytes. */
void buffer_consume(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

/* For a buffer that holds only 64-bit words. */
static inline uint64_t *buffer_words(const struct buffer *buffer)
{
    return (void *)buffer->bytes;
}

static inline size_t buffer_word_count(const struct buffer *buffer)
{
    return buffer->size / sizeof(uint64_t);
}

static inline bool buffer_append_words(struct buffer *buffer, const uint64_t *words, size_t count)
{
    return buffer_append(buffer, words, count * sizeof *words);
}

#endif
