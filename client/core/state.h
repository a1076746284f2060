/* A board's state, shared by the parts of the client core. */
#ifndef CORE_STATE_H
#define CORE_STATE_H

#include <multibus/cycles.h>

#include "bus/hold.h"
#include "bus/memory.h"
#include "core/link.h"
#include "core/reach.h"
#include "devices/device.h"
#include "trace/vcd.h"
#include "wire.pb-c.h"
#include "wire/frame.h"
#include "wire/holds.h"

enum {
    /* Steps are kept after they are confirmed, back to the oldest snapshot. */
    LOG_SIZE = 2 * MAX_STEPS_AHEAD,
    OPTION_COUNT = MULTIBUS_TRACE + 1
};

enum level {
    LEVEL_NONE, /* until it has attached */
    LEVEL_CYCLES,
    LEVEL_PINS
};

/* The latest Nets. */
struct nets_report {
    uint32_t epoch; /* 0 before the first of a connection */
    uint64_t tick;
    uint64_t nets[MAX_BUSES];
    uint64_t joined;
};

/* The latest Progress. */
struct progress_report {
    uint32_t epoch; /* likewise */
    uint64_t position;
    bool begun;
    uint64_t last_step;
};

/* The conversation with the hub. */
struct session {
    multibus_board *board;
    struct link link;
    uint64_t token;
    struct buffer in;
    struct buffer out;
    bool welcome; /* on this connection */

    Multibus__ToClient *first_welcome; /* it owns the System */
    bool has_pages;
    uint32_t next_page;

    struct nets_report nets;
    struct progress_report progress;
    uint32_t epoch;    /* the one that it sends in; 0 if it may not send yet */
    uint64_t position; /* for Hello */

    bool failing;
    bool shadow_failed;
    struct text failure;

    bool ended;
    uint64_t end_tick;
    multibus_result end_result;
    struct text end_message;
};

/* What an earlier process did as this board, and what this one adds. */
struct history {
    bool fetching; /* more is to come from the hub */
    bool asked;
    bool begun; /* the final word is a step that is not complete */
    uint64_t received;
    uint64_t to_skip; /* words that come again after a new connection */
    struct buffer words;
    size_t next_word;
    struct buffer checkpoint;

    bool kept; /* the hub journals what this process adds */
    struct buffer added;
    uint64_t added_start; /* the number of the first word in `added` */
    uint64_t sent;
};

/* Where the processor is. A snapshot holds it, and a call that has to be repeated goes back to it.
 */
struct execution {
    uint64_t cursor; /* the position of its next step */
    uint64_t clocks; /* without wait states and sleep */
    uint64_t idle;   /* of those, the ones that no step holds yet */
    uint64_t next_look;
    uint64_t next_key_poll;
    uint32_t pc; /* plus 1 */
    uint32_t logged_pc;
    uint32_t window_address;
    struct device console;
    bool keys_ended;
    bool locked;
    bool halted;  /* no cycle has been shown to the arbiter since a HALT */
    bool printed; /* since the board last waited for the bus to catch up */
};

/* The steps that the processor has made. */
struct log {
    struct step_queue queue;
    uint16_t *overwritten; /* for each write, what the copy of shared memory held before */
    uint64_t confirmed;
    uint64_t sent;
    uint64_t void_from; /* the wrong guess or reset that the processor has run past */
    uint64_t unsent_steps;

    /* In clocks. */
    uint64_t unconfirmed;
    uint64_t unsent;
    uint64_t batch;
    struct reach reach;
};

struct snapshot {
    struct execution execution;
    uint64_t undo_position;
};

struct undo {
    const struct memory *memory;
    uint32_t address;
    uint16_t value;
    bool word;
};

struct guesses {
    bool allowed;
    bool active; /* allowed, and of use in this sync mode */
    size_t size;
    void (*save)(void *context, void *snapshot);
    void (*restore)(void *context, const void *snapshot);
    void *context;

    struct snapshot *snapshots; /* a ring, with the processor's part in `states` */
    uint8_t *states;
    size_t stride;
    uint64_t capacity;
    uint64_t first;
    uint64_t end;
    uint64_t next_clocks;

    struct undo *undo; /* a ring of writes to own memory since the oldest snapshot */
    uint64_t undo_end;
};

/* A memory as the board sees it. */
struct bank {
    struct memory memory; /* `bytes` is NULL for shared memory of which it keeps no copy */
    enum route route;
    bool certain; /* ROM that answers in time */
};

struct map {
    struct bank banks[MAX_MEMORIES + 1]; /* the first `near_count` are own or dual-ported */
    uint32_t near_count;
    uint32_t count;
    struct memory memories[MAX_MEMORIES]; /* by index in the System */
    uint8_t *power_on[MAX_MEMORIES];      /* of own RAM */
    uint32_t window_first;
    uint32_t window_size;
    const Multibus__Device *console; /* its own, or NULL */
    bool shows_own_cycles;
    bool shows_no_own_cycle;
    uint32_t own_data_clocks;
};

/* The board's own master, in the modes that send holds. */
struct forecast {
    bool started;
    struct master settled; /* it runs only over ticks that the hub has completed, and one more */
    struct master ahead;   /* a copy that runs on, assuming that the nets stay */
    struct step_queue ahead_queue;
    bool waiting;          /* its last hold will end with a wake */
    bool caught_up;        /* `settled` has been level with the hub */
    bool checkpoint_holds; /* `settled` is only what the last checkpoint would become by itself */
    uint64_t sent_tick;    /* the last that its holds cover */
    uint32_t in_flight;
    uint64_t traced_clocks;
    uint64_t traced_tick;
    struct hold_list holds;
};

/* The pin level. */
struct pin_state {
    uint64_t tick;
    uint64_t nets;
    bool driving; /* `pins` has yet to be answered */
    bool sent;
    uint64_t pins;
    uint64_t until;
    uint64_t watch;
    uint64_t expect;

    i8289_state shadow;
    bool saw_init;

    struct interface interface;
    uint64_t lead;
    bool in_cycle; /* the last clock had active status */
    uint64_t result;
};

struct peek {
    uint32_t address;
    size_t size;
    struct buffer bytes; /* those that it has so far */
    size_t asked;        /* the size of the request on its way, or 0 */
    bool stale;          /* that request is of a peek that was given up */
};

struct multibus_board {
    multibus_result status;
    enum level level;
    struct execution execution;
    struct execution call_start;
    struct log log;
    struct guesses guesses;
    struct master_wiring wiring;
    const Multibus__System *system;
    const Multibus__Board *described;
    uint32_t index;
    Multibus__Sync sync;
    bool journalled;

    bool blocking;
    bool (*waiting)(void *context);
    void *waiting_context;
    uint16_t (*serve)(void *context, enum i8289_status status, uint32_t address,
                      multibus_width width, uint16_t value);
    void *serve_context;
    void (*print)(void *context, uint8_t byte);
    int (*next_key)(void *context, bool idle);
    void *console_context;
    int key; /* taken from the host and not yet in the log; else MULTIBUS_NO_KEY */

    char *options[OPTION_COUNT];
    bool opened; /* its options have been put to use */
    struct vcd_sink trace;
    void (*close_trace)(void *context);
    struct vcd *vcd;
    struct text message;
    struct session session;
    struct history history;
    struct forecast forecast;
    struct pin_state pins;
    struct peek peek;
    struct map map;
};

static inline bool board_runs_ahead(const multibus_board *board)
{
    return board->sync == MULTIBUS__SYNC__RUNAHEAD;
}

static inline bool result_is_final(multibus_result result)
{
    return result >= MULTIBUS_ENDED;
}

#endif
