/* What a processor gives to the program that hosts it. */
#ifndef BOARDS_HOST_PROCESSOR_H
#define BOARDS_HOST_PROCESSOR_H

#include <multibus/cycles.h>

enum {
    CPU_EXTERNAL = 0,
    CPU_SCRIPT = 3
};

struct processor {
    const char *program;
    const char *about; /* for --help */
    int64_t cpu;       /* as MULTIBUS_CPU gives it */
    /* A processor for a board that is yet to attach, or NULL if memory ran out. */
    void *(*create)(multibus_board *board);
    /* Puts it in its power-on state, once the board has attached. */
    void (*power_on)(void *processor);
    /* Runs that many instructions, or until a result that is final or MULTIBUS_AGAIN. A prefix, and
     * each turn of a repeated instruction, counts as one. */
    multibus_result (*run)(void *processor, uint32_t instructions);
    void (*destroy)(void *processor);
};

/* The n of the INTn that ranks highest among `lines`, which must not be 0. */
static inline uint8_t highest_line(uint8_t lines)
{
    return (uint8_t)__builtin_ctz(lines);
}

#endif
