#include "code.h"

#include <stdlib.h>
#include <string.h>

/* Machine code in hexadecimal, with letters for operands: `x` and `y` are addresses in the shared
 * RAM, `n` is a small count, `p` is a port and `q` is the port after it. The register that gathers
 * is DX or E. */
struct piece {
    const char *i8086;
    const char *z80;
};

/* The stack, the shared RAM's segment, and one handler for both lines. It releases them, and counts
 * at x. The 8086's is at 103h and the Z80's at 38h. */
static const struct piece start = {
    "EB 0E 90  50 E4 A0 B0 08 E6 91 FF 06 x 58 CF  BC 00 10  C7 06 24 00 03 01 8C 0E 26 00 "
    "C7 06 2C 00 03 01 8C 0E 2E 00  B8 00 10 8E D8 8E C0",
    "31 00 10 ED 56 1E 00 18 41 "
    "00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 "
    "00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 "
    "F5 DB A0 3E 08 D3 91 3A x 3C 32 x F1 FB ED 4D"};
_Static_assert(TIMER_PORT == 0xA0 && INTERRUPT_PORT == 0x90 && SHARED_RAM == 0x10000 &&
                   TIMER_LINE == 1 && BELL_LINE == 3 && Z80_LOCK_PORT == 1,
               "the pieces have these built in");

static const struct piece work[] = {
    {"03 16 x", "3A x 83 5F"},                                    /* add from memory */
    {"89 16 x", "7B 32 x"},                                       /* store */
    {"F0 01 16 x", "3E 01 D3 01 21 x 34 AF D3 01"},               /* add to memory, under LOCK */
    {"86 16 x", "2A x ED 53 x EB"},                               /* exchange */
    {"52 D1 C2 58 01 C2", "D5 CB 03 E1 19 EB"},                   /* use the stack */
    {"F6 C2 01 74 04 89 16 x", "7B 0F 30 03 32 x"},               /* store if odd */
    {"89 D1 83 E1 0F 41 E2 FE", "7B E6 0F 3C 47 10 FE"},          /* wait for as long as it says */
    {"BE x BF y B9 n 00 F3 A5", "D5 21 x 11 y 01 n 00 ED B0 D1"}, /* copy */
    {"E4 p 00 C2", "DB p 83 5F"},                                 /* add from a port */
    {"B0 08 E6 90", "3E 08 D3 90"},                               /* ring the bell */
    {"FB", "FB"},                                                 /* interrupts on */
    {"FA", "F3"},                                                 /* and off */
};
static const struct piece print = {"88 D0 E6 p", "7B D3 p"};
static const struct piece sleep_once = {"FB F4", "FB 76"};
/* From an 8251, to x. */
static const struct piece read_key = {"E4 q A8 02 74 FA E4 p A2 x 00 C2",
                                      "DB q E6 02 28 FA DB p 32 x 83 5F"};
static const struct piece finish = {"FA 89 16 x F4", "F3 7B 32 x 76"};

struct operands {
    uint32_t x;
    uint32_t y;
    uint32_t n;
    uint32_t p;
};

static void put(struct buffer *code, uint32_t value, size_t size)
{
    const uint8_t bytes[] = {(uint8_t)value, (uint8_t)(value >> 8)};
    if (!buffer_append(code, bytes, size))
        abort();
}

static void emit(struct buffer *code, bool z80, const struct piece *piece, struct operands operands)
{
    const uint32_t base = z80 ? Z80_WINDOW : 0;
    for (const char *at = z80 ? piece->z80 : piece->i8086; *at != '\0'; at += strspn(at, " ")) {
        if (*at == 'x' || *at == 'y')
            put(code, base + (*at == 'x' ? operands.x : operands.y), 2);
        else if (*at == 'p' || *at == 'q')
            put(code, operands.p + (*at == 'q'), 1);
        else
            put(code, *at == 'n' ? operands.n : (uint32_t)strtoul(at, NULL, 16), 1);
        at += strcspn(at, " ");
    }
}

static uint32_t draw_offset(const struct code_habits *habits, struct random *random)
{
    const uint32_t area = random_chance(random, 40) ? 0 : 1 + habits->board;
    return 0x20 * area + (uint32_t)random_between(random, 0, 6);
}

static void draw_stretch(const struct code_habits *habits, struct random *random,
                         struct buffer *code)
{
    static const uint32_t ports[] = {TIMER_PORT, STUB_PORT, INTERRUPT_PORT};
    for (uint64_t left = random_between(random, 0, 12); left > 0; left--) {
        struct operands operands;
        operands.x = draw_offset(habits, random);
        operands.y = draw_offset(habits, random);
        operands.n = (uint32_t)random_between(random, 1, 5);
        operands.p = ports[random_between(random, 0, 2)];
        const struct piece *piece =
            &work[random_between(random, 0, sizeof work / sizeof *work - 1)];
        if (random_chance(random, 10)) {
            piece = &print;
            operands.p = habits->has_own_console ? OWN_CONSOLE : BUS_CONSOLE;
        } else if (habits->may_sleep && random_chance(random, 3)) {
            piece = &sleep_once;
        }
        emit(code, habits->z80, piece, operands);
    }
}

void code_draw(const struct code_habits *habits, struct random *random, struct buffer *code)
{
    const uint32_t own_keys_at = OWN_KEYS_AT + KEYS_READ * habits->board;
    emit(code, habits->z80, &start, (struct operands){.x = draw_offset(habits, random)});
    for (uint32_t i = 0; i < KEYS_READ; i++) {
        draw_stretch(habits, random, code);
        if (habits->reads_own_keys)
            emit(code, habits->z80, &read_key,
                 (struct operands){.x = own_keys_at + i, .p = OWN_CONSOLE});
        if (habits->reads_bus_keys)
            emit(code, habits->z80, &read_key,
                 (struct operands){.x = BUS_KEYS_AT + i, .p = BUS_CONSOLE});
    }
    draw_stretch(habits, random, code);
    emit(code, habits->z80, &finish, (struct operands){.x = 0x20 * (1 + habits->board) + 0x1E});
}
