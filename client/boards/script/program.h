/* A script between its parser and its runner. */
#ifndef SCRIPT_PROGRAM_H
#define SCRIPT_PROGRAM_H

#include <multibus/cycles.h>

#include "base/buffer.h"
#include "boards/script/script.h"

enum {
    MAX_NESTING = 64
};

enum opcode {
    OP_READ,
    OP_FETCH,
    OP_IN,
    OP_INTA,
    OP_WRITE,
    OP_OUT,
    OP_IDLE,
    OP_HALT,
    OP_WAIT,
    OP_LOCK,
    OP_UNLOCK,
    OP_DRIVE,
    OP_REPEAT,
    OP_END,
    OP_FINISH
};

struct op {
    uint64_t number; /* an address, port, count or mask; for OP_END, the index of its OP_REPEAT */
    uint32_t line;
    uint16_t value;
    bool has_value;
    uint8_t width;  /* a multibus_width */
    uint8_t opcode; /* an enum opcode */
    uint8_t depth;  /* how many repeats are round it */
};

/* All that the board's future depends on. Zeros are the power-on state. */
struct place {
    uint64_t next;
    uint64_t turns_left[MAX_NESTING + 1]; /* a very long idle is a loop too */
};

struct script {
    char *name;
    struct buffer ops; /* the last is OP_FINISH */
    uint32_t deepest;
    struct place place;
    multibus_board *board; /* NULL until the library knows where `place` is */
    bool attached;
    bool resuming; /* the last call returned MULTIBUS_AGAIN, so it is the next too */
    bool failing;  /* that call is multibus_fail, because `seen` came */
    uint16_t seen;
};

static inline struct op *script_op(const struct script *script, uint64_t index)
{
    return (struct op *)(void *)script->ops.bytes + index;
}

#endif
