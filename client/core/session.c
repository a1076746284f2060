#include "core/session.h"

#include <inttypes.h>

#include "core/attach.h"
#include "core/forecast.h"
#include "core/history.h"
#include "core/peek.h"
#include "core/result.h"
#include "core/runahead.h"
#include "core/trace.h"
#include "wire/frame.h"

static void queue_frame(multibus_board *board, Multibus__ToHub__KindCase kind,
                        ProtobufCMessage *body)
{
    Multibus__ToHub message = MULTIBUS__TO_HUB__INIT;
    message.kind_case = kind;
    message.hello = (void *)body; /* the kinds are a union of pointers */
    if (board->session.out.size > UNSENT_LIMIT)
        result_set(board, MULTIBUS_BAD_PEER, "the daemon asks for more than it reads");
    else if (!frame_append(&board->session.out, &message.base))
        result_no_memory(board);
}

void session_send(multibus_board *board, Multibus__ToHub__KindCase kind, ProtobufCMessage *body)
{
    if (board->session.welcome && !board->session.ended)
        queue_frame(board, kind, body);
}

Multibus__Failure *session_failure(multibus_board *board, Multibus__Failure *room)
{
    multibus__failure__init(room);
    room->message = board->session.failure.text;
    room->shadow = board->session.shadow_failed;
    return board->session.failing ? room : NULL;
}

void session_connected(struct session *session)
{
    multibus_board *board = session->board;
    session->in.size = session->out.size = 0;
    session->welcome = false;
    session->epoch = session->nets.epoch = session->progress.epoch = 0;
    board->peek.asked = 0;
    board->peek.stale = false;

    Multibus__Hello hello = MULTIBUS__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    hello.board = board->options[MULTIBUS_NAME];
    hello.sync = board->sync;
    hello.token = session->token;
    hello.guesses = board->guesses.allowed;
    /* The hub sends history only from its start, and only to a process that is new to the run. */
    if (session->first_welcome != NULL && !board->history.fetching) {
        hello.run = session->first_welcome->welcome->run;
        hello.position = session->position;
    }
    queue_frame(board, MULTIBUS__TO_HUB__KIND_HELLO, &hello.base);
}

struct buffer *session_output(struct session *session)
{
    return &session->out;
}

bool session_is_welcome(const struct session *session)
{
    return session->welcome;
}

bool session_is_over(const struct session *session)
{
    return session->ended || result_is_final(session->board->status);
}

static void say_bye(multibus_board *board)
{
    Multibus__Bye bye = MULTIBUS__BYE__INIT;
    session_send(board, MULTIBUS__TO_HUB__KIND_BYE, &bye.base);
}

static bool take_nets(multibus_board *board, const Multibus__Nets *nets)
{
    struct session *session = &board->session;
    if (board_runs_ahead(board) || nets->n_nets != board->wiring.interface_count ||
        nets->epoch == 0 || nets->tick > LAST_TICK || nets->tick < session->position ||
        nets->joined > nets->tick ||
        nets->tick != timeline_last(&board->wiring.timeline, nets->tick) ||
        nets->joined != timeline_last(&board->wiring.timeline, nets->joined) ||
        !history_acknowledge(board, nets->recorded))
        return false;
    session->nets = (struct nets_report){nets->epoch, nets->tick, {nets->nets[0]}, nets->joined};
    session->nets.nets[nets->n_nets - 1] = nets->nets[nets->n_nets - 1];
    session->position = nets->tick;
    if (board->level == LEVEL_CYCLES)
        forecast_settle(board);
    return true;
}

static bool take_progress(multibus_board *board, const Multibus__Progress *progress)
{
    struct session *session = &board->session;
    if (!board_runs_ahead(board) || progress->epoch == 0)
        return false;
    session->progress = (struct progress_report){progress->epoch, progress->position,
                                                 progress->begun, progress->last_step};
    session->position = progress->position;
    runahead_settle(board, progress->page);
    return true;
}

static void take_end(multibus_board *board, const Multibus__End *end)
{
    struct session *session = &board->session;
    say_bye(board);
    session->ended = true;
    session->end_tick = timeline_last(&board->wiring.timeline, earlier(end->tick, LAST_TICK));
    session->end_result =
        (uint32_t)end->outcome <= MULTIBUS__OUTCOME__STOPPED ? MULTIBUS_ENDED : MULTIBUS_RUN_FAILED;
    text_set(&session->end_message, "%s", end->message);
    if (board->level == LEVEL_CYCLES && !board_runs_ahead(board))
        forecast_settle(board);
    if (end->n_nets == board->wiring.interface_count)
        trace_last_edge(board, session->end_tick, end->nets);
}

/* False if the message is impossible. */
static bool take(multibus_board *board, const Multibus__ToClient *message)
{
    switch (message->kind_case) {
    case MULTIBUS__TO_CLIENT__KIND_NETS:
        return !board->history.fetching && take_nets(board, message->nets);
    case MULTIBUS__TO_CLIENT__KIND_PROGRESS:
        return !board->history.fetching && take_progress(board, message->progress);
    case MULTIBUS__TO_CLIENT__KIND_PAGES:
        return attach_take_pages(board, message->pages);
    case MULTIBUS__TO_CLIENT__KIND_HISTORY:
        return history_take(board, message->history);
    case MULTIBUS__TO_CLIENT__KIND_REPLY:
        return peek_take_reply(board, message->reply);
    case MULTIBUS__TO_CLIENT__KIND_END:
        take_end(board, message->end);
        return true;
    default:
        return message->kind_case != MULTIBUS__TO_CLIENT__KIND_WELCOME;
    }
}

static void dispatch(multibus_board *board, Multibus__ToClient *message)
{
    struct session *session = &board->session;
    if (message->kind_case == MULTIBUS__TO_CLIENT__KIND_REFUSAL)
        result_set(board, session->first_welcome != NULL ? MULTIBUS_LINK_LOST : MULTIBUS_REFUSED,
                   "the daemon refused: %s", message->refusal->reason);
    else if (!session->welcome && message->kind_case == MULTIBUS__TO_CLIENT__KIND_WELCOME)
        attach_take_welcome(board, message);
    else if (!session->welcome || !take(board, message))
        result_set(board, MULTIBUS_BAD_PEER, "the daemon sent an impossible message, of kind %d",
                   (int)message->kind_case);
    if (message != session->first_welcome)
        multibus__to_client__free_unpacked(message, NULL);
}

void session_receive(struct session *session, const uint8_t *bytes, size_t size)
{
    multibus_board *board = session->board;
    if (!session_is_over(session) && !buffer_append(&session->in, bytes, size))
        result_no_memory(board);
    size_t offset = 0;
    enum frame_result result = FRAME_TAKEN;
    while (result == FRAME_TAKEN && !session_is_over(session)) {
        ProtobufCMessage *message = NULL;
        result = frame_take(&session->in, &offset, &multibus__to_client__descriptor, &message);
        if (result == FRAME_TAKEN)
            dispatch(board, (Multibus__ToClient *)message);
        else if (result != FRAME_INCOMPLETE)
            result_set(board, MULTIBUS_BAD_PEER, "from the daemon: %s", frame_fault(result));
    }
    buffer_consume(&session->in, offset);
}

static multibus_result exchange(multibus_board *board, bool wait)
{
    struct session *session = &board->session;
    struct text error;
    const multibus_result result =
        session->link.exchange(session->link.context, session, wait, &error);
    if (result_is_final(result) && !session_is_over(session))
        result_set(board, result, "%s", error.text);
    /* The Bye goes at once, since the daemon waits for it and the host may take its time. */
    if (session->ended && session->out.size > 0)
        session->link.exchange(session->link.context, session, false, &error);
    return result;
}

multibus_result session_poll(multibus_board *board)
{
    if (!session_is_over(&board->session))
        exchange(board, false);
    return board->status;
}

multibus_result session_wait(multibus_board *board)
{
    struct session *session = &board->session;
    if (session_is_over(session))
        return result_of_end(board);
    const bool quiet = exchange(board, board->blocking) == MULTIBUS_AGAIN;
    if (board->status != MULTIBUS_OK)
        return board->status;
    if (!board->blocking)
        return quiet ? MULTIBUS_AGAIN : MULTIBUS_OK;
    const bool cancelled =
        quiet && board->waiting != NULL && !board->waiting(board->waiting_context);
    return cancelled ? MULTIBUS_AGAIN : MULTIBUS_OK;
}

void session_close(multibus_board *board)
{
    struct session *session = &board->session;
    say_bye(board);
    if (session->link.close != NULL)
        session->link.close(session->link.context, session);
    buffer_free(&session->in);
    buffer_free(&session->out);
    multibus__to_client__free_unpacked(session->first_welcome, NULL);
}
