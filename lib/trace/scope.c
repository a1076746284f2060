#include "trace/scope.h"

#include <multibus/i8289.h>
#include <multibus/lines.h>

enum {
    FIRST_CODE = '!',
    CODES = '~' - '!' + 1
};

enum {
    BUS = 1 << SCOPE_BUS,
    PROCESSOR = 1 << SCOPE_PROCESSOR,
    PROCESSOR_SIDE = PROCESSOR | 1 << SCOPE_SECOND,
    BUS_SIDE = PROCESSOR_SIDE | 1 << SCOPE_ARBITER
};

static const struct signal {
    const char *name;
    uint64_t mask;
    bool active_low;
    uint32_t kinds;
} signals[] = {
    {"BCLK", SCOPE_CLOCK, false, BUS},           {"INIT_n", MULTIBUS_INIT, true, BUS},
    {"BUSY_n", MULTIBUS_BUSY, true, BUS},        {"CBRQ_n", MULTIBUS_CBRQ, true, BUS},
    {"LOCK_n", MULTIBUS_LOCK, true, BUS},        {"ADR_n", MULTIBUS_ADDRESS, true, BUS},
    {"BHEN_n", MULTIBUS_BHEN, true, BUS},        {"DAT_n", MULTIBUS_DATA, true, BUS},
    {"MRDC_n", MULTIBUS_MRDC, true, BUS},        {"MWTC_n", MULTIBUS_MWTC, true, BUS},
    {"IORC_n", MULTIBUS_IORC, true, BUS},        {"IOWC_n", MULTIBUS_IOWC, true, BUS},
    {"INTA_n", MULTIBUS_INTA, true, BUS},        {"XACK_n", MULTIBUS_XACK, true, BUS},
    {"INT_n", MULTIBUS_INT, true, BUS},          {"CLK", SCOPE_CLOCK, false, PROCESSOR},
    {"S", I8289_STATUS, false, PROCESSOR},       {"LOCK_n", I8289_LOCK, true, PROCESSOR},
    {"CRQLCK_n", I8289_CRQLCK, true, PROCESSOR}, {"SYSB", I8289_SYSB, false, PROCESSOR_SIDE},
    {"BREQ_n", I8289_BREQ, true, BUS_SIDE},      {"BPRN_n", I8289_BPRN, true, BUS_SIDE},
    {"BPRO_n", I8289_BPRO, true, BUS_SIDE},      {"BUSY_n", I8289_BUSY, true, BUS_SIDE},
    {"CBRQ_n", I8289_CBRQ, true, BUS_SIDE},      {"AEN_n", I8289_AEN, true, PROCESSOR_SIDE},
};

enum {
    SIGNALS = sizeof signals / sizeof signals[0]
};

void vcd_text_flush(struct vcd_text *text)
{
    if (text->size > 0)
        text->sink.write(text->sink.context, text->pending, text->size);
    text->size = 0;
}

static void put_character(struct vcd_text *text, char character)
{
    if (text->size == sizeof text->pending)
        vcd_text_flush(text);
    text->pending[text->size++] = character;
}

void vcd_text_put(struct vcd_text *text, const char *words)
{
    while (*words != '\0')
        put_character(text, *words++);
}

void vcd_text_put_number(struct vcd_text *text, uint64_t number)
{
    char digits[sizeof "18446744073709551615"] = "";
    char *first = digits + sizeof digits - 1;
    do {
        *--first = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    vcd_text_put(text, first);
}

static void put_code(struct vcd_text *text, uint32_t code)
{
    do {
        put_character(text, (char)(FIRST_CODE + code % CODES));
        code /= CODES;
    } while (code > 0);
}

/* A name must be one word, and no keyword. */
static void put_name(struct vcd_text *text, const char *name)
{
    for (; *name != '\0'; name++) {
        if ((uint8_t)*name <= ' ' || *name == '$' || *name == '\x7F')
            put_character(text, '_');
        else
            put_character(text, *name);
    }
}

static void declare_signal(const struct signal *signal, struct vcd_text *text)
{
    const uint64_t width = (uint64_t)__builtin_popcountll(signal->mask);
    vcd_text_put(text, "$var wire ");
    vcd_text_put_number(text, width);
    put_character(text, ' ');
    put_code(text, text->codes++);
    put_character(text, ' ');
    vcd_text_put(text, signal->name);
    if (width > 1) {
        vcd_text_put(text, " [");
        vcd_text_put_number(text, width - 1);
        vcd_text_put(text, ":0]");
    }
    vcd_text_put(text, " $end\n");
}

void scope_declare(struct scope *scope, enum scope_kind kind, const char *name,
                   struct vcd_text *text)
{
    *scope = (struct scope){.kind = kind, .first_code = text->codes};
    vcd_text_put(text, "$scope module ");
    put_name(text, name);
    vcd_text_put(text, " $end\n");
    for (size_t i = 0; i < SIGNALS; i++)
        if (signals[i].kinds >> kind & 1)
            declare_signal(&signals[i], text);
}

void scope_set(struct scope *scope, uint64_t mask, uint64_t word)
{
    scope->word = (scope->word & ~mask) | (word & mask);
    scope->known |= mask;
}

static void write_signal(const struct scope *scope, const struct signal *signal, uint32_t code,
                         struct vcd_text *text)
{
    const bool vector = (signal->mask & (signal->mask - 1)) != 0;
    const uint64_t wires = signal->active_low ? ~scope->word : scope->word;
    if (vector)
        put_character(text, 'b');
    for (uint64_t bit = SCOPE_CLOCK >> __builtin_clzll(signal->mask); bit & signal->mask; bit >>= 1)
        put_character(text, "01x"[scope->known & bit ? (wires & bit) != 0 : 2]);
    if (vector)
        put_character(text, ' ');
    put_code(text, code);
    put_character(text, '\n');
}

void scope_write(struct scope *scope, bool all, struct vcd_text *text)
{
    const uint64_t changed =
        (scope->word ^ scope->written_word) | (scope->known ^ scope->written_known);
    if (!all && changed == 0)
        return;
    uint32_t code = scope->first_code;
    for (size_t i = 0; i < SIGNALS; i++) {
        if (!(signals[i].kinds >> scope->kind & 1))
            continue;
        if (all || changed & signals[i].mask)
            write_signal(scope, &signals[i], code, text);
        code++;
    }
    scope->written_word = scope->word;
    scope->written_known = scope->known;
}
