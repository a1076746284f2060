/* Holds, to and from the columns in which the wire and the journal carry them. */
#ifndef WIRE_HOLDS_H
#define WIRE_HOLDS_H

#include "base/buffer.h"
#include "bus/limits.h"

enum {
    MAX_HOLDS_AHEAD = 4096, /* how many holds may be waiting in the hub */
    MAX_CHECKPOINT_SIZE = 512
};

struct held_pins {
    uint64_t ticks; /* 0 for ever */
    uint64_t pins[MAX_BUSES];
    uint64_t watch[MAX_BUSES];
    uint64_t expect[MAX_BUSES];
    uint32_t pc;
};

/* All zeros is an empty list. */
struct hold_list {
    size_t count;
    bool has_watch;
    bool has_pc;
    struct buffer ticks;
    struct buffer pins;
    struct buffer watch;
    struct buffer expect;
    struct buffer pc;
};

/* A hold that differs from the last only in length is joined to it if `join` is set. False if
 * memory ran out. */
bool hold_list_add(struct hold_list *list, const struct held_pins *hold, uint32_t ports, bool join);
void hold_list_clear(struct hold_list *list);
void hold_list_free(struct hold_list *list);

/* Holds and Input have the same fields for them, which these two macros reach. */
struct hold_columns {
    size_t n_ticks, n_pins, n_watch, n_expect, n_pc;
    uint64_t *ticks, *pins, *watch, *expect;
    uint32_t *pc;
};

#define HOLD_COLUMNS_OF(from)                                                                      \
    ((struct hold_columns){(from)->n_ticks, (from)->n_pins, (from)->n_watch, (from)->n_expect,     \
                           (from)->n_pc, (from)->ticks, (from)->pins, (from)->watch,               \
                           (from)->expect, (from)->pc})

#define HOLD_COLUMNS_FILL(to, from)                                                                \
    ((to)->n_ticks = (from).n_ticks, (to)->ticks = (from).ticks, (to)->n_pins = (from).n_pins,     \
     (to)->pins = (from).pins, (to)->n_watch = (from).n_watch, (to)->watch = (from).watch,         \
     (to)->n_expect = (from).n_expect, (to)->expect = (from).expect, (to)->n_pc = (from).n_pc,     \
     (to)->pc = (from).pc)

/* Valid until the list changes. */
struct hold_columns hold_list_columns(const struct hold_list *list);

bool hold_columns_agree(const struct hold_columns *columns, uint32_t ports);
struct held_pins hold_columns_get(const struct hold_columns *columns, size_t index, uint32_t ports);

#endif
