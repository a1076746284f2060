#include "i8086/decode.h"

#include <assert.h>

#include "i8086/mends.h"

enum operands {
    NONE = 0,
    BYTE = 1,
    WORD = 2,
    POINTER = 4,
    IMMEDIATE_BYTES = 7,
    SIZED = 8, /* a byte or a word, by the opcode's lowest bit */
    MODRM = 16,
    MEMORY_ONLY = 32
};

enum {
    ANY = 0xFF,
    MOD_REGISTER = 3
};

#define REG(n) (1 << (n))

/* The first match counts. Multiplying and dividing take the middle of the published range. */
/* clang-format off */
static const struct form forms[] = {
    {0x26, 0xE7, ANY, NONE,           {2, 0},  {0, 0},  PREFIX, NULL},                 /* segment */
    {0xF0, 0xFC, ANY, NONE,           {2, 0},  {0, 0},  PREFIX, NULL},                 /* LOCK, REP */
    {0x06, 0xE7, ANY, NONE,           {10, 1}, {0, 0},  PLAIN, NULL},                  /* PUSH */
    {0x07, 0xE7, ANY, NONE,           {8, 1},  {0, 0},  LOAD_SEGMENT, mend_pop_segment},
    {0x27, 0xF7, ANY, NONE,           {4, 0},  {0, 0},  PLAIN, mend_decimal_adjust},
    {0x37, 0xF7, ANY, NONE,           {8, 0},  {0, 0},  PLAIN, mend_ascii_adjust},
    {0x38, 0xFC, ANY, MODRM,          {3, 0},  {9, 1},  PLAIN, NULL},                  /* CMP */
    {0x00, 0xC6, ANY, MODRM,          {3, 0},  {16, 2}, PLAIN, NULL},                  /* ADD to XOR */
    {0x02, 0xC6, ANY, MODRM,          {3, 0},  {9, 1},  PLAIN, NULL},
    {0x04, 0xC6, ANY, SIZED,          {4, 0},  {0, 0},  PLAIN, NULL},
    {0x40, 0xF0, ANY, NONE,           {2, 0},  {0, 0},  PLAIN, NULL},                  /* INC, DEC */
    {0x54, 0xFF, ANY, NONE,           {11, 1}, {0, 0},  PLAIN, mend_push_sp},
    {0x50, 0xF8, ANY, NONE,           {11, 1}, {0, 0},  PLAIN, NULL},                  /* PUSH */
    {0x58, 0xF8, ANY, NONE,           {8, 1},  {0, 0},  PLAIN, NULL},                  /* POP */
    {0x70, 0xF0, ANY, BYTE,           {4, 0},  {16, 0}, BRANCH, NULL},                 /* Jcc */
    {0x81, 0xFF, REG(7), MODRM | WORD, {4, 0}, {10, 1}, PLAIN, NULL},                  /* CMP */
    {0x80, 0xFC, REG(7), MODRM | BYTE, {4, 0}, {10, 1}, PLAIN, NULL},
    {0x81, 0xFF, ANY, MODRM | WORD,   {4, 0},  {17, 2}, PLAIN, NULL},                  /* ADD to XOR */
    {0x80, 0xFC, ANY, MODRM | BYTE,   {4, 0},  {17, 2}, PLAIN, NULL},
    {0x84, 0xFE, ANY, MODRM,          {3, 0},  {9, 1},  PLAIN, NULL},                  /* TEST */
    {0x86, 0xFE, ANY, MODRM,          {4, 0},  {17, 2}, EXCHANGE, NULL},
    {0x88, 0xFE, ANY, MODRM,          {2, 0},  {9, 1},  PLAIN, NULL},                  /* MOV */
    {0x8A, 0xFE, ANY, MODRM,          {2, 0},  {8, 1},  PLAIN, NULL},
    {0x8C, 0xFF, ANY, MODRM,          {2, 0},  {9, 1},  PLAIN, NULL},
    {0x8D, 0xFF, ANY, MODRM | MEMORY_ONLY, {0, 0}, {2, 0}, PLAIN, NULL},               /* LEA */
    {0x8E, 0xFF, ANY, MODRM,          {2, 0},  {8, 1},  LOAD_SEGMENT, mend_move_segment},
    {0x8F, 0xFF, ANY, MODRM,          {8, 1},  {17, 2}, PLAIN, NULL},                  /* POP */
    {0x90, 0xF8, ANY, NONE,           {3, 0},  {0, 0},  PLAIN, NULL},                  /* XCHG */
    {0x98, 0xFF, ANY, NONE,           {2, 0},  {0, 0},  PLAIN, NULL},                  /* CBW */
    {0x99, 0xFF, ANY, NONE,           {5, 0},  {0, 0},  PLAIN, NULL},                  /* CWD */
    {0x9A, 0xFF, ANY, POINTER,        {28, 2}, {0, 0},  JUMP, NULL},                   /* CALL */
    {0x9B, 0xFF, ANY, NONE,           {3, 0},  {0, 0},  PLAIN, NULL},                  /* WAIT */
    {0x9C, 0xFF, ANY, NONE,           {10, 1}, {0, 0},  PLAIN, mend_push_flags},
    {0x9D, 0xFF, ANY, NONE,           {8, 1},  {0, 0},  PLAIN, NULL},                  /* POPF */
    {0x9E, 0xFE, ANY, NONE,           {4, 0},  {0, 0},  PLAIN, NULL},                  /* SAHF, LAHF */
    {0xA0, 0xFC, ANY, WORD,           {10, 1}, {0, 0},  PLAIN, NULL},                  /* MOV */
    {0xA4, 0xFE, ANY, NONE,           {18, 2}, {17, 2}, STRING, NULL},                 /* MOVS */
    {0xA6, 0xFE, ANY, NONE,           {22, 2}, {22, 2}, STRING_COMPARE, NULL},         /* CMPS */
    {0xA8, 0xFE, ANY, SIZED,          {4, 0},  {0, 0},  PLAIN, NULL},                  /* TEST */
    {0xAA, 0xFE, ANY, NONE,           {11, 1}, {10, 1}, STRING, NULL},                 /* STOS */
    {0xAC, 0xFE, ANY, NONE,           {12, 1}, {13, 1}, STRING, NULL},                 /* LODS */
    {0xAE, 0xFE, ANY, NONE,           {15, 1}, {15, 1}, STRING_COMPARE, NULL},         /* SCAS */
    {0xB0, 0xF8, ANY, BYTE,           {4, 0},  {0, 0},  PLAIN, NULL},                  /* MOV */
    {0xB8, 0xF8, ANY, WORD,           {4, 0},  {0, 0},  PLAIN, NULL},
    {0xC2, 0xFF, ANY, WORD,           {20, 1}, {0, 0},  JUMP, NULL},                   /* RET */
    {0xC3, 0xFF, ANY, NONE,           {16, 1}, {0, 0},  JUMP, NULL},
    {0xC4, 0xFE, ANY, MODRM | MEMORY_ONLY, {0, 0}, {16, 2}, PLAIN, NULL},              /* LES, LDS */
    {0xC6, 0xFE, ANY, MODRM | SIZED,  {4, 0},  {10, 1}, PLAIN, NULL},                  /* MOV */
    {0xCA, 0xFF, ANY, WORD,           {25, 2}, {0, 0},  JUMP, NULL},                   /* RETF */
    {0xCB, 0xFF, ANY, NONE,           {26, 2}, {0, 0},  JUMP, NULL},
    /* These three cost INTERRUPT_CLOCKS more if they interrupt. */
    {0xCC, 0xFF, ANY, NONE,           {3, 0},  {0, 0},  PLAIN, mend_breakpoint},
    {0xCD, 0xFF, ANY, BYTE,           {2, 0},  {0, 0},  PLAIN, mend_interrupt},
    {0xCE, 0xFF, ANY, NONE,           {4, 0},  {0, 0},  PLAIN, mend_interrupt_on_overflow},
    {0xCF, 0xFF, ANY, NONE,           {32, 3}, {0, 0},  JUMP, NULL},                   /* IRET */
    {0xD0, 0xFE, ANY, MODRM,          {2, 0},  {15, 2}, PLAIN, mend_shift},
    {0xD2, 0xFE, ANY, MODRM,          {8, 0},  {20, 2}, PLAIN, mend_shift},
    {0xD4, 0xFF, ANY, BYTE,           {83, 0}, {0, 0},  PLAIN, mend_adjust_product},
    {0xD5, 0xFF, ANY, BYTE,           {60, 0}, {0, 0},  PLAIN, mend_adjust_dividend},
    {0xD6, 0xFF, ANY, NONE,           {4, 0},  {0, 0},  PLAIN, mend_carry_to_al},
    {0xD7, 0xFF, ANY, NONE,           {11, 1}, {0, 0},  PLAIN, NULL},                  /* XLAT */
    {0xD8, 0xF8, ANY, MODRM,          {2, 0},  {8, 1},  PLAIN, mend_escape},
    {0xE0, 0xFF, ANY, BYTE,           {5, 0},  {19, 0}, BRANCH, NULL},                 /* LOOPNE */
    {0xE2, 0xFF, ANY, BYTE,           {5, 0},  {17, 0}, BRANCH, NULL},                 /* LOOP */
    {0xE1, 0xFD, ANY, BYTE,           {6, 0},  {18, 0}, BRANCH, NULL},                 /* LOOPE, JCXZ */
    {0xE4, 0xFC, ANY, BYTE,           {10, 1}, {0, 0},  PLAIN, NULL},                  /* IN, OUT */
    {0xE8, 0xFF, ANY, WORD,           {19, 1}, {0, 0},  JUMP, NULL},                   /* CALL */
    {0xE9, 0xFF, ANY, WORD,           {15, 0}, {0, 0},  JUMP, NULL},                   /* JMP */
    {0xEA, 0xFF, ANY, POINTER,        {15, 0}, {0, 0},  JUMP, NULL},
    {0xEB, 0xFF, ANY, BYTE,           {15, 0}, {0, 0},  JUMP, NULL},
    {0xEC, 0xFC, ANY, NONE,           {8, 1},  {0, 0},  PLAIN, NULL},                  /* IN, OUT */
    {0xF4, 0xFF, ANY, NONE,           {2, 0},  {0, 0},  PLAIN, mend_halt},
    {0xF5, 0xFF, ANY, NONE,           {2, 0},  {0, 0},  PLAIN, NULL},                  /* CMC */
    {0xF6, 0xFE, REG(0), MODRM | SIZED, {5, 0}, {11, 1}, PLAIN, NULL},                 /* TEST */
    {0xF6, 0xFE, REG(2) | REG(3), MODRM, {3, 0}, {16, 2}, PLAIN, NULL},                /* NOT, NEG */
    {0xF6, 0xFF, REG(4), MODRM,       {74, 0},  {80, 1},  PLAIN, NULL},                /* MUL */
    {0xF7, 0xFF, REG(4), MODRM,       {126, 0}, {132, 1}, PLAIN, NULL},
    {0xF6, 0xFF, REG(5), MODRM,       {89, 0},  {95, 1},  PLAIN, NULL},                /* IMUL */
    {0xF7, 0xFF, REG(5), MODRM,       {141, 0}, {147, 1}, PLAIN, NULL},
    {0xF6, 0xFF, REG(6), MODRM,       {85, 0},  {91, 1},  PLAIN, mend_divide},
    {0xF7, 0xFF, REG(6), MODRM,       {153, 0}, {159, 1}, PLAIN, mend_divide},
    {0xF6, 0xFF, REG(7), MODRM,       {107, 0}, {113, 1}, PLAIN, mend_divide},
    {0xF7, 0xFF, REG(7), MODRM,       {175, 0}, {181, 1}, PLAIN, mend_divide},
    {0xFE, 0xFE, REG(0) | REG(1), MODRM, {3, 0}, {15, 2}, PLAIN, NULL},                /* INC, DEC */
    {0xFF, 0xFF, REG(2), MODRM,       {16, 1}, {21, 2}, JUMP, mend_call_operand},
    {0xFF, 0xFF, REG(3), MODRM | MEMORY_ONLY, {0, 0}, {37, 4}, JUMP, NULL},
    {0xFF, 0xFF, REG(4), MODRM,       {11, 0}, {18, 1}, JUMP, NULL},                   /* JMP */
    {0xFF, 0xFF, REG(5), MODRM | MEMORY_ONLY, {0, 0}, {24, 2}, JUMP, NULL},
    {0xFF, 0xFF, REG(6), MODRM,       {11, 1}, {16, 2}, PLAIN, mend_push_operand},
    {0xFB, 0xFF, ANY, NONE,           {2, 0},  {0, 0},  ENABLE_INTERRUPTS, NULL},
    {0xF8, 0xFC, ANY, NONE,           {2, 0},  {0, 0},  PLAIN, NULL},                  /* CLC to CLI */
    {0xFC, 0xFE, ANY, NONE,           {2, 0},  {0, 0},  PLAIN, NULL},                  /* CLD, STD */
};
/* clang-format on */

static const struct form undefined = {0, 0, ANY, MODRM, {2, 0}, {8, 1}, PLAIN, mend_escape};

static uint8_t documented_opcode(uint8_t opcode)
{
    if ((opcode & 0xF0) == 0x60) /* Jcc */
        return opcode | 0x10;
    if ((opcode & 0xF6) == 0xC0) /* RET, RETF */
        return opcode | 0x02;
    return opcode == 0x82 ? 0x80 : opcode;
}

/* Clears the bits of the reg field that the 8086 does not decode. */
static uint8_t documented_modrm(uint8_t opcode, uint8_t modrm)
{
    switch (opcode) {
    case 0x8C:
    case 0x8E:
        return modrm & 0xDF;
    case 0x8F:
    case 0xC6:
    case 0xC7:
        return modrm & 0xC7;
    case 0xF6:
    case 0xF7:
        return (modrm & 0x38) == 0x08 ? modrm & 0xF7 : modrm;
    case 0xFF:
        return (modrm & 0x38) == 0x38 ? modrm & 0xF7 : modrm;
    default:
        return modrm;
    }
}

static const struct form *find_form(uint32_t opcode, uint32_t reg)
{
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        if ((opcode & forms[i].mask) == forms[i].opcode && forms[i].regs & REG(reg))
            return &forms[i];
    return &undefined;
}

void decoder_init(struct decoder *decoder)
{
    for (uint32_t opcode = 0; opcode < OPCODES; opcode++)
        for (uint32_t reg = 0; reg < REG_FIELDS; reg++)
            decoder->forms[opcode][reg] = find_form(opcode, reg);
}

/* Gives the number of displacement bytes that follow. */
static uint32_t decode_modrm(const struct decoder *decoder, struct biu *biu,
                             struct instruction *instruction)
{
    const uint8_t opcode = instruction->bytes[0];
    instruction->bytes[instruction->length++] = documented_modrm(opcode, biu_take(biu));
    instruction->form = decoder->forms[opcode][reg_field(instruction)];
    instruction->has_memory_operand = mod_field(instruction) != MOD_REGISTER;
    if (instruction->has_memory_operand)
        return is_direct(instruction) ? 2 : mod_field(instruction);
    if (instruction->form->operands & MEMORY_ONLY)
        instruction->form = &undefined;
    return 0;
}

void decode(const struct decoder *decoder, struct biu *biu, struct instruction *instruction)
{
    const uint8_t opcode = documented_opcode(biu_take_opcode(biu));
    *instruction =
        (struct instruction){.form = decoder->forms[opcode][0], .bytes = {opcode}, .length = 1};
    uint32_t rest = 0;
    if (instruction->form->operands & MODRM)
        rest = decode_modrm(decoder, biu, instruction);
    const uint32_t operands = instruction->form->operands;
    rest += operands & SIZED ? 1U + (opcode & 1U) : operands & IMMEDIATE_BYTES;
    assert(instruction->length + rest <= INSTRUCTION_BYTES);
    for (; rest > 0; rest--)
        instruction->bytes[instruction->length++] = biu_take(biu);
}

int32_t address_clocks(const struct instruction *instruction)
{
    static const uint8_t by_registers[] = {7, 8, 8, 7, 5, 5, 5, 5};
    if (is_direct(instruction))
        return 6;
    return by_registers[rm_field(instruction)] + (mod_field(instruction) == 0 ? 0 : 4);
}
