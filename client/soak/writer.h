/* A loaded system as a system file again, with what it needs beside it in the working directory.
 * Nothing of the host is carried over: no address, key, pace or on_loss. */
#ifndef SOAK_WRITER_H
#define SOAK_WRITER_H

#include <stdio.h>

#include "soak/settings.h"

struct writer {
    FILE *out;
    const Multibus__System *system;
    struct text *error;
};

void write_buses(const struct writer *writer);
/* Its section stays open for more keys. */
void write_board(const struct writer *writer, const Multibus__Board *board);
/* Without its contents. */
void write_memory(const struct writer *writer, const Multibus__Memory *memory);
bool write_device(const struct writer *writer, const Multibus__Device *device);

/* The user's kept boards, and the memories and devices that are theirs or the bus's. */
bool write_kept(const struct writer *writer, const struct soak_settings *settings);

#endif
