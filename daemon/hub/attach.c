#include "hub/attach.h"

#include <inttypes.h>

#include "hub/events.h"
#include "hub/log.h"
#include "hub/peer.h"
#include "hub/steps.h"
#include "wire/frame.h"

/* How far the board has come, in the unit of Hello.position. */
static uint64_t position_of(const struct seat *seat)
{
    return seat->runs_ahead ? seat->steps.master.sequencer.position : seat->hub->now;
}

static bool has_run(const struct seat *seat)
{
    const struct sequencer *sequencer = &seat->steps.master.sequencer;
    return seat->runs_ahead ? sequencer->position > 0 || sequencer->begun : seat->holds.taken > 0;
}

static bool may_resume(const struct seat *seat, const Multibus__Hello *hello, struct text *error)
{
    const char *name = seat->board->name;
    if (hello->run != seat->hub->options.run)
        return text_set(error, "board %s was in another run: this daemon has no journal of it",
                        name);
    if (seat->token != 0 && seat->token != hello->token && seat->stay > 0)
        return text_set(error, "another process has taken over board %s", name);
    const uint64_t position = seat->stay > 0 ? position_of(seat) : 0;
    return hello->position <= position ||
           text_set(error,
                    "board %s is ahead of the journal: it is at %s %" PRIu64
                    ", and the journal ends at %" PRIu64 "; start the board again",
                    name, hello->sync == MULTIBUS__SYNC__RUNAHEAD ? "step" : "tick",
                    hello->position, position);
}

static bool may_start(const struct seat *seat, struct text *error)
{
    const struct hub *hub = seat->hub;
    const char *name = seat->board->name;
    if (seat->gone && !seat->board->optional)
        return text_set(error, "board %s was ejected, and is not optional", name);
    if (seat_is_on_bus(seat) && has_run(seat) && hub->host.read_journal == NULL)
        return text_set(error,
                        "board %s has already run, to BCLK %" PRIu64
                        ", and cannot catch up: the daemon was started without --journal",
                        name, hub_bclks(hub));
    return true;
}

static void welcome(struct hub *hub, struct hub_peer *peer)
{
    Multibus__System system = *hub->system;
    system.n_pages = 0;
    Multibus__Welcome message = MULTIBUS__WELCOME__INIT;
    message.version = PROTOCOL_VERSION;
    message.run = hub->options.run;
    message.system = &system;
    message.tick_hz = hub->machine.timeline.tick_hz;
    message.journal = hub_journals(hub);
    message.catch_up = peer->catching_up;
    if (peer->seat != NULL) {
        message.board = peer->seat->index;
        message.sync = peer->seat->sync;
        message.recorded = seat_is_on_bus(peer->seat) ? peer->seat->holds.recorded : 0;
    }
    peer->greeted = true;
    peer_send(hub, peer, MULTIBUS__TO_CLIENT__KIND_WELCOME, &message.base);
}

void attach_resume(struct seat *seat)
{
    if (seat->runs_ahead)
        steps_restart(seat);
    else
        events_apply_to(seat, MULTIBUS__EVENT_KIND__EVENT_CUT);
}

static void seat_peer(struct seat *seat, struct hub_peer *peer, const Multibus__Hello *hello)
{
    struct hub *hub = seat->hub;
    const bool fresh = hello->run == 0;
    const bool known = seat->token == hello->token;
    if (seat->peer != NULL) {
        seat->peer->seat = NULL;
        peer_close(hub, seat->peer);
    }
    /* An optional board comes back as a new process, unless the system file fixes its one join. */
    if (fresh && !known && seat->board->join_bclk == 0)
        seat->gone = false;
    if (!seat_is_on_bus(seat) || seat->runs_ahead == (hello->sync == MULTIBUS__SYNC__RUNAHEAD))
        seat->sync = hello->sync;
    seat->peer = peer;
    seat->token = hello->token;
    seat->guesses = hello->guesses;
    seat->lost_ns = NEVER;
    seat->said_bye = false;
    peer->seat = seat;
    peer->catching_up = fresh && seat_is_on_bus(seat) && hub->host.read_journal != NULL;
    welcome(hub, peer);
    if (!seat_is_on_bus(seat))
        return;
    hub_log(hub, "board %s %s at BCLK %" PRIu64, seat->board->name,
            peer->catching_up ? "is catching up with the bus" : "resumed", hub_bclks(hub));
    if (!peer->catching_up)
        attach_resume(seat);
}

bool attach_greet(struct hub *hub, struct hub_peer *peer, const Multibus__Hello *hello,
                  struct text *error)
{
    if (hello->version != PROTOCOL_VERSION)
        return text_set(error,
                        "the client speaks protocol version %" PRIu32 ", and the daemon version %d",
                        hello->version, PROTOCOL_VERSION);
    if (hello->board[0] == '\0') {
        if (!(peer->rights & HUB_MAY_CONTROL))
            return text_set(error, "control needs a control key, not a board's: give the daemon "
                                   "one as control_key in [bus], and pass it with --key");
        welcome(hub, peer);
        return true;
    }
    if (!(peer->rights & HUB_MAY_ATTACH))
        return text_set(error, "the control key cannot attach a board");
    struct seat *seat = hub_seat_named(hub, hello->board);
    if (seat == NULL)
        return text_set(error, "there is no board named \"%.64s\"; the boards are %s", hello->board,
                        hub_names(hub, UINT32_MAX >> (MAX_BOARDS - hub->seat_count)).text);
    if (hello->token == 0 || (uint32_t)hello->sync > MULTIBUS__SYNC__RUNAHEAD)
        return text_set(error, "its Hello has no token, or an unknown sync mode");
    if (seat->peer != NULL && seat->token != hello->token)
        return text_set(error, "slot %" PRIu32 " is taken: board %s is already attached",
                        seat->slots[ROUTE_HOME], seat->board->name);
    if (!(hello->run != 0 ? may_resume(seat, hello, error) : may_start(seat, error)))
        return false;
    seat_peer(seat, peer, hello);
    return true;
}

void attach_bye(struct hub *hub, struct hub_peer *peer)
{
    struct seat *seat = peer->seat;
    if (seat != NULL) {
        seat->said_bye = true;
        if (seat->board->optional && seat_is_on_bus(seat))
            events_apply_to(seat, MULTIBUS__EVENT_KIND__EVENT_EJECT);
    }
    peer_close(hub, peer);
}

static uint64_t join_tick(const struct seat *seat)
{
    return machine_tick(&seat->hub->machine, 0, seat->board->join_bclk);
}

uint64_t attach_next_join(const struct hub *hub)
{
    uint64_t tick = NEVER;
    for (uint32_t rest = hub->awaited; rest != 0; rest &= rest - 1)
        tick = earlier(tick, join_tick(&hub->seats[lowest_index(rest)]));
    return tick;
}

uint32_t attach_admit(struct hub *hub)
{
    uint32_t missing = 0;
    uint32_t ready = 0;
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        const struct seat *seat = &hub->seats[i];
        if (seat_is_on_bus(seat) || seat->gone || join_tick(seat) > hub->now)
            continue;
        if (seat->peer != NULL)
            ready |= seat_bit(seat);
        else
            missing |= hub->awaited & seat_bit(seat);
    }
    /* Until all are there nobody joins, so that one who goes again leaves no trace. */
    if (missing != 0)
        return missing;
    hub->started = hub->started || hub->awaited != 0 || hub->review_tick != NEVER;
    for (uint32_t rest = ready; rest != 0; rest &= rest - 1) {
        struct seat *seat = &hub->seats[lowest_index(rest)];
        events_apply_to(seat, MULTIBUS__EVENT_KIND__EVENT_JOIN);
        if (seat->runs_ahead && seat_is_on_bus(seat))
            steps_report(seat);
    }
    return 0;
}

static void tell_end(struct seat *seat)
{
    struct hub *hub = seat->hub;
    struct text words = hub->ending;
    seat->peer->told_end = true;
    Multibus__End end = MULTIBUS__END__INIT;
    end.outcome = hub->outcome;
    end.tick = hub->now;
    end.message = words.text;
    if (seat->gone) {
        end.outcome = seat->left_well ? MULTIBUS__OUTCOME__FINISHED : MULTIBUS__OUTCOME__BOARD_LOST;
        end.tick = seat->left_tick;
        text_set(&words, "board %s %s at BCLK %" PRIu64, seat->board->name,
                 seat->left_well ? "left the bus" : "was ejected",
                 machine_bclks(&hub->machine, 0, seat->left_tick));
    }
    uint64_t views[MAX_BUSES] = {0};
    end.nets = views;
    for (uint32_t i = 0; seat_is_on_bus(seat) && i < seat->wiring.interface_count; i++)
        views[end.n_nets++] = seat_view(seat, i);
    if (seat->runs_ahead && (seat->gone || seat_is_on_bus(seat)))
        steps_report(seat);
    seat_send(seat, MULTIBUS__TO_CLIENT__KIND_END, &end.base);
}

void attach_tell_ends(struct hub *hub)
{
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        struct seat *seat = &hub->seats[i];
        if ((hub->sealed || seat->gone) && seat->peer != NULL && !seat->peer->told_end &&
            !seat->peer->catching_up)
            tell_end(seat);
    }
}
