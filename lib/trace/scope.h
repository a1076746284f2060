/* The text of a VCD file. A scope is a word of asserted bits, and its signals are fields of it. */
#ifndef TRACE_SCOPE_H
#define TRACE_SCOPE_H

#include <stdbool.h>
#include <stdint.h>

#include "trace/sink.h"

/* Where a scope's word holds its clock: set while the clock is high. */
#define SCOPE_CLOCK (UINT64_C(1) << 63)

enum scope_kind {
    SCOPE_BUS,       /* the word holds nets */
    SCOPE_ARBITER,   /* here and below it holds i8289 pins */
    SCOPE_PROCESSOR, /* an arbiter and its processor */
    SCOPE_SECOND     /* the second arbiter of a processor */
};

struct scope {
    enum scope_kind kind;
    uint32_t first_code; /* its signals' identifiers count up from here */
    uint64_t word;
    uint64_t known; /* the other bits are x */
    uint64_t written_word;
    uint64_t written_known;
};

struct vcd_text {
    struct vcd_sink sink;
    uint32_t codes; /* how many signals have been declared */
    size_t size;
    char pending[1 << 14];
};

void vcd_text_put(struct vcd_text *text, const char *words);
void vcd_text_put_number(struct vcd_text *text, uint64_t number);
void vcd_text_flush(struct vcd_text *text);

/* Opens the scope and declares its signals. The caller closes it. */
void scope_declare(struct scope *scope, enum scope_kind kind, const char *name,
                   struct vcd_text *text);
void scope_set(struct scope *scope, uint64_t mask, uint64_t word);
/* Writes the signals that have changed, or `all` of them. */
void scope_write(struct scope *scope, bool all, struct vcd_text *text);

#endif
