/* The hub's state, shared by its parts. Masks have a bit for each board. */
#ifndef HUB_STATE_H
#define HUB_STATE_H

#include "bus/hold.h"
#include "hub/hub.h"
#include "hub/machine.h"
#include "journal.pb-c.h"
#include "wire.pb-c.h"
#include "wire/holds.h"

enum {
    MAX_BREAKS = 32,
    MAX_LOGGED_TIMEOUTS = 64
};

struct queued_hold {
    struct held_pins held;
    bool resting;
    bool waiting;
};

/* The input of a board that sends holds. */
struct hold_feed {
    struct queued_hold *ring;
    uint64_t taken;
    uint64_t end;
    uint64_t held_tick;   /* the last that the taken holds cover */
    uint64_t queued_tick; /* likewise with those in the ring */
    uint64_t reported;    /* `taken` at the last Nets */
    bool waiting;
    uint32_t pc;
    uint64_t recorded; /* words of history */
    struct buffer checkpoint;

    /* Not yet in the journal. */
    struct hold_list new_holds;
    bool new_checkpoint;
};

/* The input of a board that sends steps, and the master that runs them. */
struct step_feed {
    struct master master;
    struct step_queue queue;
    uint64_t reported;   /* the position in the last Progress */
    uint64_t journalled; /* complete steps that are in the journal */
    bool begun_is_journalled;
};

/* A board's place in the run, whichever process fills it. */
struct seat {
    struct hold hold; /* it is due on the first tick for which its pins are not known */
    uint64_t expect[MAX_BUSES];
    struct backplane *backplanes[MAX_BUSES]; /* its home bus first */
    uint32_t slots[MAX_BUSES];
    uint32_t index;
    uint32_t bit; /* in masks */
    bool woken;
    bool runs_ahead;
    struct master_wiring wiring;
    struct step_feed steps;
    struct hold_feed holds;
    uint64_t reported_tick;    /* NEVER if it has to be told, whatever the tick */
    struct buffer new_history; /* words that are not yet in the journal */

    const Multibus__Board *board;
    struct hub *hub;
    struct hub_peer *peer;
    Multibus__Sync sync;
    bool guesses;
    uint32_t epoch;
    uint32_t stay; /* how often it has joined */
    uint64_t joined_tick;
    uint64_t token;
    uint64_t lost_ns; /* when its link went down; NEVER if that is not being timed */
    uint64_t traced_clocks;
    bool gone; /* it has left the bus, or was ejected */
    bool left_well;
    uint64_t left_tick;
    bool said_bye;
    bool shadowed;
    struct text failure;
    Multibus__RoundTrips round_trips;
};

struct hub_peer {
    void *link;
    uint32_t rights;
    uint64_t opened_ns;
    struct buffer in;
    struct buffer out;
    struct seat *seat; /* NULL for control */
    bool greeted;
    bool closing;
    bool catching_up;
    bool wants_history;
    uint64_t cursor; /* in the journal */
    bool awaits_pause;
    bool told_end;
};

struct breakpoint {
    Multibus__Action action;
    uint32_t bus;
    uint32_t board;
    uint64_t first; /* an address, a port or a BCLK */
    uint64_t last;
    struct text words;
};

/* How the bus stands against the wall clock. */
struct wall {
    uint64_t now_ns;
    uint64_t spent_ns; /* from the first BCLK to the last */
    bool counting;
    uint64_t moved_ns; /* when the bus last moved, or had no board to wait for */
    bool logged_wait;
    bool pacing;      /* false while the bus stands by choice */
    uint64_t pace_ns; /* when the bus was to be at pace_tick */
    uint64_t pace_tick;
    uint64_t linger_ns; /* until when boards may still ask for the end */
};

struct hub {
    uint64_t now;  /* the last complete tick; always an edge */
    uint64_t next; /* when it last stopped: the next tick on which something was due */
    uint32_t on_bus;
    uint32_t starved;  /* the next tick waits for these */
    uint32_t resting;  /* they would keep their pins for ever */
    uint32_t finished; /* they drive FINISHED */
    uint32_t failed;
    uint32_t watching;  /* a change in the nets can wake them */
    uint32_t dormant;   /* of those, the ones that only the CALLING_LINES can ever move */
    uint32_t unchecked; /* and the ones whose watch is new */
    uint32_t awaited;   /* the run does not pass their join until they attach */
    uint32_t leavers;   /* optional boards that leave when they finish */
    uint32_t seat_count;
    uint32_t noted_events; /* the backplane events that somebody has to hear of */
    uint64_t last_change;
    uint64_t init_end;      /* the last tick of INIT; NEVER outside it */
    uint64_t deadlock_tick; /* when a lock-out across the buses is certain; else NEVER */
    uint64_t review_tick;   /* it is completed even if nothing is due, since the run may end */
    uint64_t report_ticks;  /* a board hears from the hub at least this often, if it moves */

    const Multibus__System *system;
    Multibus__System ruled;
    struct hub_options options;
    struct hub_host host;
    struct vcd *vcd;
    struct wall wall;
    struct buffer printed;
    uint64_t keys_typed;
    bool keys_ended;

    bool started;
    bool paused;
    uint64_t step_tick; /* where `step` pauses; else NEVER */
    struct text pause_reason;
    uint32_t break_count;
    struct breakpoint breaks[MAX_BREAKS];

    Multibus__Outcome outcome;
    struct text ending;
    bool sealed; /* the ending is in the journal, and may be told */

    bool replaying;
    bool has_header;
    bool past_until; /* the journal goes on, but the run does not */
    uint64_t journalled_tick;
    struct buffer record;

    uint32_t timeout_count;
    uint64_t timeouts[MAX_LOGGED_TIMEOUTS];

    uint32_t peer_count;
    struct hub_peer *peers[HUB_MAX_PEERS];
    struct status_store *status;
    struct seat seats[MAX_BOARDS];
    struct machine machine;
};

static inline bool hub_has_ended(const struct hub *hub)
{
    return hub->outcome != MULTIBUS__OUTCOME__RUNNING;
}

static inline bool hub_journals(const struct hub *hub)
{
    return hub->host.write_journal != NULL && !hub->replaying;
}

static inline uint64_t hub_bclks(const struct hub *hub)
{
    return machine_bclks(&hub->machine, 0, hub->now);
}

static inline uint64_t hub_next_edge(const struct hub *hub)
{
    return timeline_next(&hub->machine.timeline, hub->now);
}

static inline uint32_t seat_bit(const struct seat *seat)
{
    return seat->bit;
}

static inline bool seat_is_on_bus(const struct seat *seat)
{
    return (seat->hub->on_bus & seat_bit(seat)) != 0;
}

static inline uint64_t seat_view(const struct seat *seat, uint32_t port)
{
    return backplane_view(seat->backplanes[port], seat->slots[port]);
}

/* Makes it due on the next tick, whatever its hold. */
static inline void seat_rouse(struct seat *seat)
{
    struct hub *hub = seat->hub;
    seat->hold.due = hub_next_edge(hub);
    hub->watching &= ~seat_bit(seat);
    hub->dormant &= ~seat_bit(seat);
    hub->resting &= ~seat_bit(seat);
}

/* Sets its pins from the next tick on. */
static inline void seat_drive(struct seat *seat, const uint64_t *pins)
{
    struct hub *hub = seat->hub;
    for (uint32_t i = 0; i < seat->wiring.interface_count; i++)
        backplane_drive(seat->backplanes[i], seat->slots[i], pins[i]);
    hub->finished &= ~seat_bit(seat);
    hub->failed &= ~seat_bit(seat);
    if (pins[ROUTE_HOME] & (MULTIBUS_FINISHED | PIN_FAILED))
        *(pins[ROUTE_HOME] & PIN_FAILED ? &hub->failed : &hub->finished) |= seat_bit(seat);
}

#endif
