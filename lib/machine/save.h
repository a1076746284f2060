/* A machine as bytes: a MachineState of machine.proto. */
#ifndef MACHINE_SAVE_H
#define MACHINE_SAVE_H

#include "base/buffer.h"
#include "machine/machine.h"

/* Appends it to the buffer. False if memory ran out. */
bool machine_save(const struct machine *machine, struct buffer *out);

#endif
