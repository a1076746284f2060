/* The instructions that libx86emu lacks, gets wrong, or runs as a later processor would. Each is
 * called with IP already past the instruction. */
#ifndef BOARDS_I8086_MENDS_H
#define BOARDS_I8086_MENDS_H

struct i8086;

/* arithmetic.c */
void mend_shift(struct i8086 *cpu);
void mend_divide(struct i8086 *cpu);          /* DIV, IDIV */
void mend_decimal_adjust(struct i8086 *cpu);  /* DAA, DAS */
void mend_ascii_adjust(struct i8086 *cpu);    /* AAA, AAS */
void mend_adjust_product(struct i8086 *cpu);  /* AAM */
void mend_adjust_dividend(struct i8086 *cpu); /* AAD */
void mend_carry_to_al(struct i8086 *cpu);     /* SALC */

/* control.c */
void mend_push_sp(struct i8086 *cpu);
void mend_push_operand(struct i8086 *cpu);
void mend_call_operand(struct i8086 *cpu);
void mend_push_flags(struct i8086 *cpu);
void mend_pop_segment(struct i8086 *cpu);
void mend_move_segment(struct i8086 *cpu);
void mend_breakpoint(struct i8086 *cpu);
void mend_interrupt(struct i8086 *cpu);
void mend_interrupt_on_overflow(struct i8086 *cpu);
void mend_escape(struct i8086 *cpu);
void mend_halt(struct i8086 *cpu);

#endif
