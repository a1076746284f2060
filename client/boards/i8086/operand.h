/* The register or memory that the current instruction's ModR/M byte names. */
#ifndef BOARDS_I8086_OPERAND_H
#define BOARDS_I8086_OPERAND_H

#include "i8086/eu.h"

uint16_t operand_read(struct i8086 *cpu, multibus_width width);
void operand_write(struct i8086 *cpu, multibus_width width, uint16_t value);

#endif
