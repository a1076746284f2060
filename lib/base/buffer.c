#include "base/buffer.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_CAPACITY = 256
};

uint8_t *buffer_extend(struct buffer *buffer, size_t size)
{
    if (size > SIZE_MAX / 2 - buffer->size)
        return NULL;
    const size_t needed = buffer->size + size;
    if (needed > buffer->capacity || buffer->bytes == NULL) {
        const size_t capacity = needed + needed / 2 + LEAST_CAPACITY;
        uint8_t *bytes = realloc(buffer->bytes, capacity);
        if (bytes == NULL)
            return NULL;
        buffer->bytes = bytes;
        buffer->capacity = capacity;
    }
    buffer->size = needed;
    return buffer->bytes + needed - size;
}

bool buffer_append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size == 0)
        return true;
    uint8_t *room = buffer_extend(buffer, size);
    if (room != NULL)
        memcpy(room, bytes, size);
    return room != NULL;
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    assert(size <= buffer->size);
    buffer->size -= size;
    if (size > 0 && buffer->size > 0)
        memmove(buffer->bytes, buffer->bytes + size, buffer->size);
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
