#include "core/attach.h"

#include <inttypes.h>

#include "core/forecast.h"
#include "core/guesses.h"
#include "core/history.h"
#include "core/log.h"
#include "core/map.h"
#include "core/result.h"
#include "core/saves.h"
#include "core/session.h"
#include "system/validate.h"
#include "system/wiring.h"
#include "wire/frame.h"

static bool check_first_welcome(multibus_board *board, const Multibus__Welcome *welcome)
{
    struct text error = {"it has no system"};
    if (welcome->version != PROTOCOL_VERSION)
        result_set(board, MULTIBUS_REFUSED,
                   "the daemon speaks protocol version %" PRIu32 ", and this client version %d",
                   welcome->version, PROTOCOL_VERSION);
    else if (welcome->system == NULL || !system_validate(welcome->system, &error))
        result_set(board, MULTIBUS_BAD_PEER, "the daemon's welcome is impossible: %s", error.text);
    else if (welcome->board >= welcome->system->n_boards ||
             (uint32_t)welcome->sync > MULTIBUS__SYNC__RUNAHEAD)
        result_set(board, MULTIBUS_BAD_PEER, "the daemon's welcome names no board or no sync mode");
    return board->status == MULTIBUS_OK;
}

static void adopt(multibus_board *board, Multibus__ToClient *message)
{
    const Multibus__Welcome *welcome = message->welcome;
    board->session.first_welcome = message;
    board->system = welcome->system;
    board->index = welcome->board;
    board->described = welcome->system->boards[welcome->board];
    board->wiring = board_wiring(welcome->system, welcome->board);
    board->sync = welcome->sync;
    board->journalled = welcome->journal;
    board->history.fetching = welcome->catch_up;
    board->forecast.caught_up = !welcome->catch_up;
    board->history.kept = welcome->journal && !board_runs_ahead(board);
    board->history.added_start = welcome->recorded;
    if (!map_create(board))
        result_no_memory(board);
}

static void ask_for_pages(multibus_board *board)
{
    Multibus__Fetch fetch = MULTIBUS__FETCH__INIT;
    fetch.first_page = board->session.next_page;
    session_send(board, MULTIBUS__TO_HUB__KIND_FETCH, &fetch.base);
}

void attach_take_welcome(multibus_board *board, Multibus__ToClient *message)
{
    struct session *session = &board->session;
    const Multibus__Welcome *welcome = message->welcome;
    if (session->first_welcome == NULL) {
        if (!check_first_welcome(board, welcome))
            return;
        adopt(board, message);
    } else if (welcome->run != session->first_welcome->welcome->run) {
        result_set(board, MULTIBUS_LINK_LOST, "the daemon has begun another run");
    }
    session->welcome = true;
    history_welcome(board, welcome);
    if (!session->has_pages)
        ask_for_pages(board);
}

bool attach_take_pages(multibus_board *board, const Multibus__Pages *pages)
{
    struct session *session = &board->session;
    if (session->has_pages || (pages->next_page != 0 && pages->next_page <= session->next_page))
        return false;
    for (size_t i = 0; i < pages->n_pages; i++) {
        if (!system_holds_page(board->system, pages->pages[i]))
            return false;
        map_load_image(board, pages->pages[i]);
    }
    session->next_page = pages->next_page;
    session->has_pages = pages->next_page == 0;
    if (!session->has_pages)
        ask_for_pages(board);
    return true;
}

static multibus_result await_images(multibus_board *board)
{
    if (board->level != LEVEL_NONE)
        return result_set(board, MULTIBUS_MISUSE, "the board has attached already");
    multibus_result result = board->status;
    while (result == MULTIBUS_OK && !board->session.has_pages)
        result = session_wait(board);
    return result;
}

static bool start_trace(multibus_board *board, bool with_processor)
{
    const uint32_t bit = 1U << board->index;
    if (board->trace.write == NULL)
        return true;
    board->vcd = vcd_create(board->system, bit, with_processor ? bit : 0, board->trace);
    return board->vcd != NULL;
}

multibus_result attach_cycles(multibus_board *board, uint64_t position)
{
    multibus_result result = await_images(board);
    if (result != MULTIBUS_OK)
        return result;
    if (board->wiring.serves && board->serve == NULL)
        return result_set(board, MULTIBUS_MISUSE,
                          "the system file has board %s serve addresses, which this program cannot",
                          board->described->name);
    if (board->log.queue.ring == NULL &&
        !(log_create(board) && guesses_create(board) && start_trace(board, true)))
        return result_no_memory(board);
    board->execution = map_power_on_execution(board, position);
    result = position > 0 ? saves_restore(board, position) : MULTIBUS_OK;
    if (result != MULTIBUS_OK)
        return result;
    board->level = LEVEL_CYCLES;
    forecast_attach(board);
    return board->status;
}

multibus_result attach_pins(multibus_board *board)
{
    const multibus_result result = await_images(board);
    if (result != MULTIBUS_OK)
        return result;
    if (board_runs_ahead(board))
        return result_set(board, MULTIBUS_REFUSED, "board %s began this run at the cycle level",
                          board->described->name);
    return board->vcd != NULL || start_trace(board, false) ? MULTIBUS_OK : result_no_memory(board);
}
