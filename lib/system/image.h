/* Program images, raw or Intel HEX. */
#ifndef SYSTEM_IMAGE_H
#define SYSTEM_IMAGE_H

#include "base/buffer.h"
#include "base/text.h"

enum {
    MAX_IMAGE_FILE = 48 << 20
};

/* Bytes at consecutive addresses. Their values follow those of the run before, in `bytes`. */
struct image_run {
    uint32_t address;
    uint32_t size;
};

/* It is never empty, and lies within the 24-bit space. A raw image is one run at address 0. */
struct image {
    bool hex;
    uint32_t lowest;
    uint32_t highest;
    struct buffer runs; /* of struct image_run */
    struct buffer bytes;
};

/* An error begins with the path, and the line if there is one. Free the image either way. */
bool image_load(const char *path, struct image *image, struct text *error);
void image_free(struct image *image);

#endif
