/* Mended shifts, divisions and decimal adjusts. */
#include "i8086/mends.h"
#include "i8086/operand.h"

enum shift {
    ROL,
    ROR,
    RCL,
    RCR,
    SHL,
    SHR,
    SET_ONES, /* undocumented */
    SAR
};

enum {
    CLOCKS_PER_SHIFT = 4,
    IDIV_FIELD = 7
};

static multibus_width operand_width(const struct i8086 *cpu)
{
    return cpu->eu.instruction.bytes[0] & 1 ? MULTIBUS_WORD : MULTIBUS_BYTE;
}

static uint32_t sign_bit(multibus_width width)
{
    return width == MULTIBUS_WORD ? 0x8000 : 0x80;
}

static void set_flag(x86emu_regs_t *x86, uint32_t flag, bool set)
{
    x86->R_FLG = set ? x86->R_FLG | flag : x86->R_FLG & ~flag;
}

static void set_result_flags(x86emu_regs_t *x86, uint32_t result, multibus_width width)
{
    set_flag(x86, F_SF, result & sign_bit(width));
    set_flag(x86, F_ZF, result == 0);
    set_flag(x86, F_PF, !__builtin_parity(result & 0xFF));
}

static bool incoming_bit(enum shift shift, uint32_t value, uint32_t sign, bool carry)
{
    if (shift == ROL || shift == SAR)
        return value & sign;
    if (shift == ROR)
        return value & 1;
    return (shift == RCL || shift == RCR) && carry;
}

static uint32_t shift_once(x86emu_regs_t *x86, enum shift shift, uint32_t value, uint32_t sign)
{
    const uint32_t ones = 2 * sign - 1;
    if (shift == SET_ONES) {
        set_flag(x86, F_CF | F_OF, false);
        return ones;
    }
    const bool left = shift == ROL || shift == RCL || shift == SHL;
    const uint32_t bit = incoming_bit(shift, value, sign, x86->R_FLG & F_CF);
    const uint32_t result = left ? (value << 1 | bit) & ones : value >> 1 | bit * sign;
    set_flag(x86, F_CF, value & (left ? sign : 1));
    set_flag(x86, F_OF, (value ^ result) & sign);
    return result;
}

/* The 8086 uses all of CL, a bit at a time. */
void mend_shift(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    const multibus_width width = operand_width(cpu);
    const enum shift shift = (enum shift)reg_field(&cpu->eu.instruction);
    const bool by_cl = cpu->eu.instruction.bytes[0] & 2;
    const int32_t count = by_cl ? x86->R_CL : 1;
    uint32_t value = operand_read(cpu, width);
    for (int32_t i = 0; i < count; i++)
        value = shift_once(x86, shift, value, sign_bit(width));
    if (count > 0 && shift >= SHL)
        set_result_flags(x86, value, width);
    if (by_cl)
        cpu->eu.work += CLOCKS_PER_SHIFT * count;
    operand_write(cpu, width, (uint16_t)value);
}

static int64_t extend(uint32_t value, uint32_t sign, bool is_signed)
{
    return is_signed && value & sign ? value - 2 * (int64_t)sign : value;
}

/* The 8086's IDIV cannot give the most negative quotient. */
static bool fits(int64_t quotient, int64_t sign, bool is_signed)
{
    return is_signed ? -sign < quotient && quotient < sign : quotient < 2 * sign;
}

void mend_divide(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    const multibus_width width = operand_width(cpu);
    const bool is_signed = reg_field(&cpu->eu.instruction) == IDIV_FIELD;
    const uint32_t sign = sign_bit(width);
    const uint32_t high = width == MULTIBUS_WORD ? x86->R_DX : 0;
    const int64_t dividend = extend(high << 16 | x86->R_AX, sign << 8 * width, is_signed);
    const int64_t divisor = extend(operand_read(cpu, width), sign, is_signed);
    if (divisor == 0 || !fits(dividend / divisor, sign, is_signed)) {
        eu_interrupt(cpu, DIVIDE_ERROR);
    } else if (width == MULTIBUS_WORD) {
        x86->R_AX = (uint16_t)(dividend / divisor);
        x86->R_DX = (uint16_t)(dividend % divisor);
    } else {
        x86->R_AL = (uint8_t)(dividend / divisor);
        x86->R_AH = (uint8_t)(dividend % divisor);
    }
}

/* 1 after an addition, -1 after a subtraction. */
static int32_t direction(const struct i8086 *cpu)
{
    return cpu->eu.instruction.bytes[0] & 8 ? -1 : 1;
}

static bool low_digit_carries(const x86emu_regs_t *x86)
{
    return (x86->R_AL & 0x0F) > 9 || x86->R_FLG & F_AF;
}

void mend_decimal_adjust(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    const bool low = low_digit_carries(x86);
    const bool high = x86->R_AL > (x86->R_FLG & F_AF ? 0x9F : 0x99) || x86->R_FLG & F_CF;
    x86->R_AL = (uint8_t)(x86->R_AL + direction(cpu) * (0x06 * low + 0x60 * high));
    set_flag(x86, F_AF, low);
    set_flag(x86, F_CF, high);
    set_result_flags(x86, x86->R_AL, MULTIBUS_BYTE);
}

void mend_ascii_adjust(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    const bool carries = low_digit_carries(x86);
    const int32_t step = carries ? direction(cpu) : 0;
    x86->R_AL = (uint8_t)((x86->R_AL + 6 * step) & 0x0F);
    x86->R_AH = (uint8_t)(x86->R_AH + step);
    set_flag(x86, F_AF | F_CF, carries);
}

void mend_adjust_product(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    const uint8_t base = cpu->eu.instruction.bytes[1];
    if (base == 0) {
        eu_interrupt(cpu, DIVIDE_ERROR);
        return;
    }
    x86->R_AH = x86->R_AL / base;
    x86->R_AL %= base;
    set_result_flags(x86, x86->R_AL, MULTIBUS_BYTE);
}

void mend_adjust_dividend(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    x86->R_AX = (uint8_t)(x86->R_AL + x86->R_AH * cpu->eu.instruction.bytes[1]);
    set_result_flags(x86, x86->R_AL, MULTIBUS_BYTE);
}

void mend_carry_to_al(struct i8086 *cpu)
{
    x86emu_regs_t *x86 = &cpu->emu->x86;
    x86->R_AL = x86->R_FLG & F_CF ? 0xFF : 0;
}
