/* One hub, with a journal in memory, a clock that the test sets, and four links whose messages the
 * test writes. The system must have the boards "a" and "b". */
#ifndef TESTS_UNIT_HUB_RIG_H
#define TESTS_UNIT_HUB_RIG_H

#include "hub/hub.h"
#include "system/loader/load.h"
#include "wire.pb-c.h"

#define HELLO(...)                                                                                 \
    .kind_case = MULTIBUS__TO_HUB__KIND_HELLO, .hello = &(Multibus__Hello)                         \
    {                                                                                              \
        PROTOBUF_C_MESSAGE_INIT(&multibus__hello__descriptor), __VA_ARGS__                         \
    }
#define HOLDS(...)                                                                                 \
    .kind_case = MULTIBUS__TO_HUB__KIND_HOLDS, .holds = &(Multibus__Holds)                         \
    {                                                                                              \
        PROTOBUF_C_MESSAGE_INIT(&multibus__holds__descriptor), __VA_ARGS__                         \
    }
#define STEPS(...)                                                                                 \
    .kind_case = MULTIBUS__TO_HUB__KIND_STEPS, .steps = &(Multibus__Steps)                         \
    {                                                                                              \
        PROTOBUF_C_MESSAGE_INIT(&multibus__steps__descriptor), __VA_ARGS__                         \
    }
#define FETCH(...)                                                                                 \
    .kind_case = MULTIBUS__TO_HUB__KIND_FETCH, .fetch = &(Multibus__Fetch)                         \
    {                                                                                              \
        PROTOBUF_C_MESSAGE_INIT(&multibus__fetch__descriptor), __VA_ARGS__                         \
    }
#define REQUEST(...)                                                                               \
    .kind_case = MULTIBUS__TO_HUB__KIND_REQUEST, .request = &(Multibus__Request)                   \
    {                                                                                              \
        PROTOBUF_C_MESSAGE_INIT(&multibus__request__descriptor), __VA_ARGS__                       \
    }

#define RIG_SYSTEM                                                                                 \
    "[ram]\nbase = 0x100\nsize = 256\n[board a]\ncpu = external\n[board b]\ncpu = external\n"
#define RIG_OPTIONS                                                                                \
    ((struct hub_options){.policy.grace_ns = NS_PER_SECOND, .run = RUN, .until = NEVER})

enum {
    RUN = 77,
    PROGRAM_STEPS = 20, /* the stepper's program: writes, and then FINISH */
    MAX_RECORDS = 64
};

/* The first two are boards: "a" sends holds and "b" steps. */
enum sender {
    HOLDER,
    STEPPER,
    STRANGER,
    CONTROLLER,
    SENDERS
};

/* What one connection has heard. */
struct link {
    struct hub_peer *peer; /* NULL once it is closed */
    uint32_t welcomes, waits, replies;
    struct text refusal; /* or the error of the last reply */
    bool recovering;     /* as the last reply says */
    bool fetching;       /* it has history to fetch */
    uint64_t history_words;
    Multibus__Outcome end;
    uint32_t epoch;
    uint64_t next; /* the tick or step from which to send; NEVER for a holder that has sent all */
};

struct rig {
    struct system_file *file;
    struct hub *hub;
    bool in_hub; /* the hub's code is running, and not the test's or a callback's */
    uint64_t now;
    uint64_t deadline; /* from the last hub_run */
    struct link links[SENDERS];

    struct buffer records[MAX_RECORDS];
    size_t record_count;
    uint64_t unreadable; /* the record at which reading fails; NEVER for none */
};

extern struct rig rig;

void rig_start(const char *system, struct hub_options options, bool journal);
/* A new hub on the same journal, with no links. It is fed the journal unless it is `recovering`. */
void rig_restart(struct hub_options options);
void rig_feed_journal(void);
void rig_stop(void);

/* Lets this much wall time pass, and the hub do all that it can. */
void rig_wait(uint64_t ns);
void rig_send_bytes(enum sender sender, const void *bytes, size_t size);
void rig_tell(enum sender sender, Multibus__ToHub message);

/* Opens a link, on which all but the stranger say Hello. `run` is 0 for a new process. */
void rig_connect(enum sender sender, uint64_t run);
/* The same for each that has no link. */
void rig_connect_all(uint64_t run);
void rig_drop(enum sender sender);

/* The boards answer until they have no more to say. The holder is finished from the start, and the
 * stepper runs this many steps of its program. */
void rig_play(uint64_t steps);

/* Of a run of this system that nothing disturbs. No rig may be running. */
struct text rig_undisturbed_digest(const char *system);
/* Connects the boards if need be, and checks that the rest of the run gives this digest. */
void rig_finish_with(const struct text *digest);

#endif
