/* The hub: the daemon with no socket, file or clock. Bytes and wall times go in, and bytes come out
 * through its host. The daemon, `--sync local`, replay and the tests differ only in the host. */
#ifndef HUB_HUB_H
#define HUB_HUB_H

#include "base/buffer.h"
#include "base/text.h"
#include "control.pb-c.h"
#include "system.pb-c.h"
#include "system/policy.h"
#include "trace/vcd.h"

struct hub;
struct hub_peer;

enum {
    HUB_MAX_PEERS = 128,
    HUB_MAX_RECORD = 80 << 20
};

/* How long a connection may take to say Hello. */
#define HUB_HANDSHAKE_NS (10 * NS_PER_SECOND)

enum hub_rights {
    HUB_MAY_ATTACH = 1,
    HUB_MAY_CONTROL = 2
};

/* A command that has ended. */
struct hub_transfer {
    uint64_t bclk; /* of its bus */
    uint32_t bus;
    uint32_t board;
    uint64_t lines; /* the command, address, data, BHEN and LOCK; XACK unless it timed out */
    bool dual_port; /* by the owner's port; the address is still the bus's */
    bool has_pc;
    uint32_t pc;
};

/* Only hub_run calls `send` and `close`, and no callback may call the hub. Any callback
 * may be NULL. */
struct hub_host {
    void *context;
    /* The bytes are the host's to copy. A peer that never reads is the host's to drop. */
    void (*send)(void *context, void *link, const uint8_t *bytes, size_t size);
    /* Close the link once what was sent has gone. Its peer no longer exists. */
    void (*close)(void *context, void *link);
    /* Appends one record, or says why it cannot: the run then ends with nothing more sent. */
    bool (*write_journal)(void *context, const uint8_t *record, size_t size, struct text *error);
    /* Replaces `record` by the one at *cursor (0 for the first) and moves the cursor on. False at
     * the journal's end, with the cursor as it was. */
    bool (*read_journal)(void *context, uint64_t *cursor, struct buffer *record);
    void (*print)(void *context, const uint8_t *bytes, size_t size); /* the bus's consoles */
    void (*log)(void *context, const char *line);
    void (*transfer)(void *context, const struct hub_transfer *transfer);
    struct vcd_sink trace;
};

struct hub_options {
    struct policy policy;
    uint64_t run;              /* random and not 0; a journal's own takes its place */
    uint64_t until;            /* the last BCLK; NEVER for no limit */
    uint64_t stall_timeout_ns; /* 0 for none */
    uint64_t trace_from;       /* the first and last BCLK in the trace */
    uint64_t trace_until;
    bool trace_processors; /* only where every board runs ahead */
    bool paused;           /* at the start */
    bool replay;           /* it is only fed a journal: it prints what the journal makes it print */
};

/* The system must be valid and outlive the hub. NULL if memory ran out. */
struct hub *hub_create(const Multibus__System *system, const struct hub_options *options,
                       const struct hub_host *host);
/* Closes the trace. It closes no link. */
void hub_destroy(struct hub *hub);

/* Feeds the next record of a journal, the header first, before any hub_run. It fails if the record
 * is impossible, or the journal is of another system. Records past `until` do nothing. */
bool hub_replay(struct hub *hub, const uint8_t *record, size_t size, struct text *error);

/* A new connection, with a mask of hub_rights. NULL if there are HUB_MAX_PEERS already. */
struct hub_peer *hub_open(struct hub *hub, void *link, uint32_t rights, uint64_t wall_ns);
void hub_receive(struct hub *hub, struct hub_peer *peer, const uint8_t *bytes, size_t size);
/* The link has gone. The peer no longer exists. */
void hub_closed(struct hub *hub, struct hub_peer *peer);

/* Whether a console on the bus takes keys from the host. */
bool hub_wants_keys(const struct hub *hub);
/* Returns how many it took; offer the rest after a later hub_run. */
size_t hub_type(struct hub *hub, const uint8_t *keys, size_t count);
/* How many it has taken in this run, those in its journal included. */
uint64_t hub_keys_typed(const struct hub *hub);
/* No more keys will come. Until this is called, an idle bus may wait for one. */
void hub_end_keys(struct hub *hub);

/* Ends the run at the last complete BCLK, unless it has ended. */
void hub_stop(struct hub *hub, Multibus__Outcome outcome, const char *reason);

/* Does a bounded slice of work (under a millisecond or so), journals it, and sends what follows.
 * Call it after each batch of the calls above. It returns the wall time by which to call it again:
 * `wall_ns` or less if there is more to do now, NEVER if only input can move it on. */
uint64_t hub_run(struct hub *hub, uint64_t wall_ns);

Multibus__Outcome hub_outcome(const struct hub *hub);
/* Whether the run has ended and each board has been told, or has had its time to ask. */
bool hub_is_done(const struct hub *hub);

/* Valid until the next call of the hub. */
const Multibus__Status *hub_status(struct hub *hub);

/* How often a board has waited how long for its buses, with lengths rounded as in Status. */
void hub_list_waits(const struct hub *hub, uint32_t board,
                    void (*each)(void *context, uint64_t bclks, uint64_t count), void *context);

/* The contents of System.memories[index], or NULL if it is a board's own. */
const uint8_t *hub_memory(const struct hub *hub, uint32_t index);

#endif
