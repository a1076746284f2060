/* Runs one 8086 instruction for each line of numbers on standard input:
 *
 *     REGISTERS  N QUEUED-BYTE...  N (ADDRESS BYTE)...
 *
 * and answers with a line:  REGISTERS  CLOCKS  (KIND ADDRESS WIDTH VALUE)...
 * The registers are AX BX CX DX SP BP SI DI IP FLAGS ES CS SS DS. */
#include <stdio.h>
#include <stdlib.h>

#include "board_double.h"
#include "i8086/eu.h"
#include "i8086/i8086.h"

enum {
    WORD_REGISTERS = 9,
    SEGMENTS = 4
};

static uint32_t number(char **text)
{
    return (uint32_t)strtoul(*text, text, 10);
}

static uint16_t *word_register(x86emu_regs_t *x86, int index)
{
    uint16_t *const registers[] = {&x86->R_AX, &x86->R_BX, &x86->R_CX, &x86->R_DX, &x86->R_SP,
                                   &x86->R_BP, &x86->R_SI, &x86->R_DI, &x86->R_IP};
    return registers[index];
}

static void set_up(multibus_board *board, char *text)
{
    struct i8086 *cpu = board->cpu;
    x86emu_regs_t *x86 = &cpu->emu->x86;
    struct biu *biu = &cpu->eu.biu;
    i8086_processor.power_on(cpu);
    for (int i = 0; i < WORD_REGISTERS; i++)
        *word_register(x86, i) = (uint16_t)number(&text);
    x86->R_FLG = number(&text);
    for (int i = 0; i < SEGMENTS; i++)
        x86emu_set_seg_register(cpu->emu, &x86->seg[i], (uint16_t)number(&text));
    const uint32_t queued = number(&text);
    biu_jump(biu, x86->R_CS_BASE, (uint16_t)(x86->R_IP + queued));
    for (; biu->queued < queued; biu->queued++)
        biu->queue |= (uint64_t)number(&text) << 8 * biu->queued;
    for (uint32_t bytes = number(&text); bytes > 0; bytes--) {
        const uint32_t address = number(&text);
        board->memory[address] = (uint8_t)number(&text);
    }
    board->calls = 0;
    board->clocks = 0;
}

static void print_outcome(const multibus_board *board)
{
    const struct i8086 *cpu = board->cpu;
    x86emu_regs_t *x86 = &cpu->emu->x86;
    for (int i = 0; i < WORD_REGISTERS; i++)
        printf("%u ", *word_register(x86, i));
    printf("%u %u %u %u %u", x86->R_FLG, x86->R_ES, x86->R_CS, x86->R_SS, x86->R_DS);
    printf(" %d", (int)board->clocks - cpu->eu.biu.lead);
    for (const struct call *call = board->log; call < board->log + board->calls; call++)
        if (call->width != 0)
            printf(" %c %u %u %u", call->kind, call->address, call->width, call->value);
    putchar('\n');
}

int main(void)
{
    multibus_board *board = double_new(&i8086_processor, -1);
    const struct i8086 *cpu = board->cpu;
    char *line = NULL;
    size_t size = 0;
    while (getline(&line, &size, stdin) > 0) {
        set_up(board, line);
        do
            double_run(board, 1);
        while (cpu->eu.repeating || cpu->eu.instruction.form->kind == PREFIX);
        print_outcome(board);
    }
    free(line);
    double_free(board);
    return 0;
}
