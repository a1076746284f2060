#include "core/forecast.h"

#include "core/history.h"
#include "core/log.h"
#include "core/result.h"
#include "core/session.h"
#include "core/trace.h"
#include "trace/probe.h"
#include "wire/checkpoint.h"

static void show_clock(void *context, const struct master *master)
{
    multibus_board *board = context;
    probe_show_clock(board->vcd, board->index, master, &board->forecast.traced_clocks);
}

void forecast_attach(multibus_board *board)
{
    board->forecast.traced_clocks = board->forecast.traced_tick = NEVER;
    if (board->vcd != NULL) {
        board->wiring.probe = show_clock;
        board->wiring.context = board;
    }
}

static bool start(multibus_board *board)
{
    struct forecast *forecast = &board->forecast;
    const struct buffer *checkpoint = &board->history.checkpoint;
    struct master *master = &forecast->settled;
    if (history_remains(board) || board->session.nets.epoch == 0)
        return false;
    if (checkpoint->size == 0)
        *master = master_power_on(&board->wiring, board->session.nets.joined);
    if ((checkpoint->size > 0 && !checkpoint_unpack(master, &board->wiring, checkpoint)) ||
        master->sequencer.position != board->log.confirmed) {
        result_set(board, MULTIBUS_DIVERGED, "the board's checkpoint does not fit its history");
        return false;
    }
    /* The step that had begun is not in the history: the processor has to make it again. */
    forecast->started =
        board->log.queue.end >= master->sequencer.position + master->sequencer.begun;
    forecast->sent_tick = NEVER;
    return forecast->started;
}

/* False if the master needs another step. */
static bool settle_edge(multibus_board *board)
{
    struct step_queue *queue = &board->log.queue;
    const bool ready = master_edge(&board->forecast.settled, queue);
    if (board->forecast.settled.sequencer.position != board->log.confirmed)
        board->forecast.checkpoint_holds = false;
    log_confirm(board, board->forecast.settled.sequencer.position);
    if (queue->news & NEWS_VOID)
        log_correct(board);
    queue->news = 0;
    return ready;
}

/* No hold was cut short before this tick, so the nets that the master assumed will do. */
static bool settle_to(multibus_board *board, uint64_t tick)
{
    struct master *master = &board->forecast.settled;
    const struct timeline *timeline = &board->wiring.timeline;
    while (master->tick < tick) {
        if (timeline_next(timeline, master->tick) < tick &&
            !sequencer_needs_steps(&master->sequencer)) {
            struct hold hold;
            master_hold(master, &hold);
            master_skip(master, earlier(timeline_last(timeline, hold.due - 1), tick));
        }
        if (master->tick < tick && !settle_edge(board))
            return false;
    }
    return true;
}

static void adopt_nets(multibus_board *board)
{
    struct master *master = &board->forecast.settled;
    const struct nets_report *report = &board->session.nets;
    struct hold hold;
    master_hold(master, &hold);
    for (uint32_t i = 0; i < board->wiring.interface_count; i++) {
        if ((master->interfaces[i].nets ^ report->nets[i]) & hold.watch[i])
            board->forecast.checkpoint_holds = false;
        master->interfaces[i].nets = report->nets[i];
    }
    trace_master(board, report->tick, report->nets);
    if (board->serve != NULL && board->wiring.serves && master_is_addressed(master)) {
        const uint64_t served = history_serve(board, report->nets[ROUTE_HOME]);
        master_reply(master, step_data(served));
        history_add(board, served);
    }
}

void forecast_settle(multibus_board *board)
{
    struct session *session = &board->session;
    struct forecast *forecast = &board->forecast;
    const struct nets_report *report = &session->nets;
    if (!forecast->started && !start(board))
        return;
    if (!settle_to(board, report->tick))
        return;
    forecast->caught_up = true;
    if (session->ended) {
        settle_to(board, session->end_tick);
        return;
    }
    if (report->epoch == 0)
        return;
    if (session->epoch != report->epoch || forecast->sent_tick == report->tick) {
        /* The hub has no holds beyond this tick, so the master starts afresh from the true nets. */
        if (forecast->settled.tick == report->tick)
            adopt_nets(board);
        forecast->checkpoint_holds = forecast->checkpoint_holds && session->epoch == report->epoch;
        session->epoch = report->epoch;
        forecast->sent_tick = report->tick;
        forecast->in_flight = 0;
    }
    if (forecast->settled.tick == report->tick)
        settle_edge(board);
}

void forecast_send_list(multibus_board *board, uint64_t tick, Multibus__Holds holds)
{
    struct hold_list *list = &board->forecast.holds;
    const struct hold_columns columns = hold_list_columns(list);
    Multibus__Failure failure;
    HOLD_COLUMNS_FILL(&holds, columns);
    holds.epoch = board->session.epoch;
    holds.tick = tick;
    holds.failure = session_failure(board, &failure);
    history_fill(board, &holds);
    session_send(board, MULTIBUS__TO_HUB__KIND_HOLDS, &holds.base);
    hold_list_clear(list);
}

void forecast_send_history(multibus_board *board)
{
    if (board->session.epoch == 0 || !history_is_unsent(board))
        return;
    uint8_t checkpoint[MAX_CHECKPOINT_SIZE];
    Multibus__Holds holds = MULTIBUS__HOLDS__INIT;
    holds.checkpoint =
        (ProtobufCBinaryData){checkpoint_pack(&board->forecast.settled, checkpoint), checkpoint};
    forecast_send_list(board, board->forecast.sent_tick, holds);
}

/* Adds the hold that begins with the edge that `ahead` has just run. It returns whether the board
 * is at rest, and sets `waiting` if there is no use in looking further. */
static bool add_hold(multibus_board *board)
{
    struct forecast *forecast = &board->forecast;
    struct master *master = &forecast->ahead;
    struct hold hold;
    master_hold(master, &hold);
    const bool lockstep = board->sync == MULTIBUS__SYNC__LOCKSTEP;
    const bool resting = hold.due == NEVER;
    uint64_t last = resting ? NEVER : timeline_last(&board->wiring.timeline, hold.due - 1);
    if (lockstep)
        last = master->tick;
    struct held_pins held = {.ticks = last == NEVER ? 0 : last - forecast->sent_tick};
    bool wake_is_near = false;
    for (uint32_t i = 0; i < board->wiring.interface_count; i++) {
        held.pins[i] = master->pins[i];
        held.watch[i] = lockstep && !resting ? 0 : hold.watch[i];
        held.expect[i] = master->interfaces[i].nets & held.watch[i];
        wake_is_near = wake_is_near || (hold.watch[i] & MULTIBUS_XACK) ||
                       (master->interfaces[i].nets & MULTIBUS_INIT);
    }
    held.pc = board->journalled ? master_pc(master) : 0;
    if (!hold_list_add(&forecast->holds, &held, board->wiring.interface_count, true))
        result_no_memory(board);
    forecast->sent_tick = last;
    forecast->waiting =
        lockstep || resting || wake_is_near || (forecast->ahead_queue.news & NEWS_VOID);
    if (!forecast->waiting)
        master_skip(master, last);
    return resting;
}

static bool may_look_further(const struct forecast *forecast)
{
    return !forecast->waiting && !(forecast->ahead_queue.news & NEWS_VOID) &&
           forecast->in_flight + forecast->holds.count < MAX_HOLDS_AHEAD - 1;
}

void forecast_send(multibus_board *board)
{
    struct forecast *forecast = &board->forecast;
    forecast_settle(board);
    if (board->session.epoch == 0 || session_is_over(&board->session))
        return;
    Multibus__Holds holds = MULTIBUS__HOLDS__INIT;
    const uint64_t tick = forecast->sent_tick;
    if (tick == board->session.nets.tick) {
        if (forecast->settled.tick <= tick)
            return;
        forecast->ahead = forecast->settled;
        forecast->ahead_queue = board->log.queue;
        forecast->ahead_queue.read_only = true;
        holds.resting = add_hold(board);
    }
    if (!(forecast->ahead_queue.news & NEWS_VOID))
        forecast->ahead_queue.end = board->log.queue.end;
    while (may_look_further(forecast) && master_edge(&forecast->ahead, &forecast->ahead_queue))
        holds.resting = add_hold(board);
    if (forecast->holds.count == 0)
        return;

    uint8_t checkpoint[MAX_CHECKPOINT_SIZE];
    if (board->history.kept && !forecast->checkpoint_holds)
        holds.checkpoint =
            (ProtobufCBinaryData){checkpoint_pack(&forecast->settled, checkpoint), checkpoint};
    forecast->checkpoint_holds = true;
    holds.resting = holds.resting && forecast->sent_tick != NEVER;
    holds.waiting = (forecast->ahead_queue.news & NEWS_ANSWER) != 0;
    forecast->in_flight += (uint32_t)forecast->holds.count;
    forecast_send_list(board, tick, holds);
}
