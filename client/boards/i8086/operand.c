#include "i8086/operand.h"

static uint16_t *word_register(x86emu_regs_t *x86, uint8_t number)
{
    uint16_t *const registers[] = {&x86->R_AX, &x86->R_CX, &x86->R_DX, &x86->R_BX,
                                   &x86->R_SP, &x86->R_BP, &x86->R_SI, &x86->R_DI};
    return registers[number];
}

static uint8_t *byte_register(x86emu_regs_t *x86, uint8_t number)
{
    uint8_t *const registers[] = {&x86->R_AL, &x86->R_CL, &x86->R_DL, &x86->R_BL,
                                  &x86->R_AH, &x86->R_CH, &x86->R_DH, &x86->R_BH};
    return registers[number];
}

static uint16_t effective_address(const x86emu_regs_t *x86, const struct instruction *instruction)
{
    const int32_t sums[] = {x86->R_BX + x86->R_SI,
                            x86->R_BX + x86->R_DI,
                            x86->R_BP + x86->R_SI,
                            x86->R_BP + x86->R_DI,
                            x86->R_SI,
                            x86->R_DI,
                            x86->R_BP,
                            x86->R_BX};
    const int32_t word = instruction->bytes[2] | instruction->bytes[3] << 8;
    const int32_t displacements[] = {0, (int8_t)instruction->bytes[2], word, 0};
    if (is_direct(instruction))
        return (uint16_t)word;
    return (uint16_t)(sums[rm_field(instruction)] + displacements[mod_field(instruction)]);
}

static uint32_t segment_base(const struct i8086 *cpu)
{
    const struct instruction *instruction = &cpu->eu.instruction;
    const uint8_t rm = rm_field(instruction);
    if (cpu->eu.prefixes.segment)
        return cpu->eu.prefixes.segment->base;
    const bool uses_bp = rm == 2 || rm == 3 || (rm == 6 && !is_direct(instruction));
    return uses_bp ? cpu->emu->x86.R_SS_BASE : cpu->emu->x86.R_DS_BASE;
}

static uint16_t transfer(struct i8086 *cpu, enum i8289_status status, multibus_width width,
                         uint16_t value)
{
    const uint16_t offset = effective_address(&cpu->emu->x86, &cpu->eu.instruction);
    return eu_transfer(&cpu->eu, status, segment_base(cpu), offset, width, value);
}

uint16_t operand_read(struct i8086 *cpu, multibus_width width)
{
    const uint8_t rm = rm_field(&cpu->eu.instruction);
    if (cpu->eu.instruction.has_memory_operand)
        return transfer(cpu, I8289_READ, width, 0);
    if (width == MULTIBUS_WORD)
        return *word_register(&cpu->emu->x86, rm);
    return *byte_register(&cpu->emu->x86, rm);
}

void operand_write(struct i8086 *cpu, multibus_width width, uint16_t value)
{
    const uint8_t rm = rm_field(&cpu->eu.instruction);
    if (cpu->eu.instruction.has_memory_operand)
        transfer(cpu, I8289_WRITE, width, value);
    else if (width == MULTIBUS_WORD)
        *word_register(&cpu->emu->x86, rm) = value;
    else
        *byte_register(&cpu->emu->x86, rm) = (uint8_t)value;
}
