/* The 8086's instruction set: how long each instruction is, what it costs, and who executes it.
 * Every byte sequence is some 8086 instruction, so no later processor's opcode gets past here. */
#ifndef BOARDS_I8086_DECODE_H
#define BOARDS_I8086_DECODE_H

#include "i8086/biu.h"

struct i8086;

/* Published clocks, which include those of the transfers and leave out the effective address. */
struct timing {
    uint8_t clocks;
    uint8_t transfers;
};

enum kind {
    PLAIN,
    PREFIX,
    JUMP,
    BRANCH,
    STRING,
    STRING_COMPARE,
    EXCHANGE,
    LOAD_SEGMENT,
    ENABLE_INTERRUPTS
};

struct form {
    uint8_t opcode;
    uint8_t mask;     /* the bits of the opcode that must match */
    uint8_t regs;     /* bit n: it matches n in the reg field */
    uint8_t operands; /* what follows the opcode */
    struct timing timing;
    struct timing other; /* with a memory operand; for a branch taken; for each repetition */
    enum kind kind;
    void (*mend)(struct i8086 *cpu); /* NULL if libx86emu executes it */
};

enum {
    OPCODES = 256,
    REG_FIELDS = 8,
    INSTRUCTION_BYTES = 6
};

struct decoder {
    const struct form *forms[OPCODES][REG_FIELDS];
};

/* With an undocumented alias replaced by what it stands for. */
struct instruction {
    const struct form *form;
    uint8_t bytes[INSTRUCTION_BYTES];
    uint8_t length;
    bool has_memory_operand;
};

void decoder_init(struct decoder *decoder);

/* Takes the next instruction or prefix from the queue. */
void decode(const struct decoder *decoder, struct biu *biu, struct instruction *instruction);

/* The clocks that a memory operand's effective address takes. */
int32_t address_clocks(const struct instruction *instruction);

static inline uint8_t mod_field(const struct instruction *instruction)
{
    return instruction->bytes[1] >> 6;
}

static inline uint8_t reg_field(const struct instruction *instruction)
{
    return instruction->bytes[1] >> 3 & 7;
}

static inline uint8_t rm_field(const struct instruction *instruction)
{
    return instruction->bytes[1] & 7;
}

/* Whether the memory operand is a bare 16-bit address. */
static inline bool is_direct(const struct instruction *instruction)
{
    return mod_field(instruction) == 0 && rm_field(instruction) == 6;
}

#endif
