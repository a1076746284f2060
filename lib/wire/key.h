/* A pre-shared key and its file, which is one line: "multibus-key-1 " and 64 hex digits. */
#ifndef WIRE_KEY_H
#define WIRE_KEY_H

#include <stdint.h>

#include "base/text.h"

enum {
    KEY_SIZE = 32
};

struct key {
    uint8_t bytes[KEY_SIZE];
};

/* Writes a new random key to a new file that only its owner can read. */
bool key_generate(const char *path, struct text *error);
/* The same, to a file that is open and empty. */
bool key_generate_into(int file, struct text *error);
/* No error quotes the file's contents. */
bool key_read(const char *path, struct key *key, struct text *error);
/* Wipes it from memory. */
void key_forget(struct key *key);

#endif
