#include "report/summary.h"

#include <string.h>

#include "system/validate.h"

enum {
    FEW_ROUND_TRIPS = 1000 /* so few slow nothing down */
};

static int name_width(const Multibus__Status *status)
{
    size_t width = strlen("board");
    for (size_t i = 0; i < status->n_boards; i++) {
        const size_t length = strnlen(status->boards[i]->name, MAX_NAME_LENGTH);
        width = length > width ? length : width;
    }
    return (int)width;
}

struct text summary_link(const Multibus__BoardStatus *board)
{
    struct text text = enum_word(&multibus__presence__descriptor, (int)board->presence);
    if (board->presence == MULTIBUS__PRESENCE__ATTACHED)
        text = enum_word(&multibus__sync__descriptor, (int)board->sync);
    text_set(&text, "%s%s", text.text, board->finished ? ", finished" : "");
    return text;
}

static void print_board(const Multibus__Status *status, const Multibus__BoardStatus *board,
                        bool live, FILE *out)
{
    struct text waits;
    text_set(&waits, "%s / %s", count_text(board->median_wait).text,
             count_text(board->worst_wait).text);
    struct text row;
    text_set(&row, "%-*.*s %13s %5.1f%% %11s %14s %9s %11s%s%s", name_width(status),
             MAX_NAME_LENGTH, board->name, count_text(board->cycles).text,
             100 * board_share(status, board), count_text(board->acquisitions).text, waits.text,
             count_text(board->timeouts).text, count_text(board_round_trips(board)).text,
             live ? "  " : "", live ? summary_link(board).text : "");
    (void)fprintf(out, "%s\n", row.text);
}

void summary_print_boards(const Multibus__Status *status, bool live, FILE *out)
{
    (void)fprintf(out, "%-*s %13s %6s %11s %14s %9s %11s%s\n", name_width(status), "board",
                  "cycles", "share", "tenures", "wait med/worst", "time-outs", "round trips",
                  live ? "  link" : "");
    for (size_t i = 0; i < status->n_boards; i++)
        print_board(status, status->boards[i], live, out);
}

static const Multibus__BoardStatus *busiest_link(const Multibus__Status *status)
{
    const Multibus__BoardStatus *busiest = status->boards[0];
    for (size_t i = 1; i < status->n_boards; i++)
        if (board_round_trips(status->boards[i]) > board_round_trips(busiest))
            busiest = status->boards[i];
    return busiest;
}

static const struct trip_cause *chief_cause(const Multibus__BoardStatus *board)
{
    const struct trip_cause *chief = trip_causes;
    for (const struct trip_cause *cause = trip_causes; cause->name != NULL; cause++)
        if (board_trips_for(board, cause) > board_trips_for(board, chief))
            chief = cause;
    return chief;
}

/* Slow is below real time, or clearly below a slower pace that was asked for. */
static bool is_slow(const Multibus__Status *status, double pace)
{
    const double speed = status_bus_seconds(status, status_bclks_per_second(status));
    return speed < (pace > 0 ? 0.9 * pace : 1);
}

static const char *cure_for(const Multibus__BoardStatus *board, const struct trip_cause *cause)
{
    if (board->sync != MULTIBUS__SYNC__LOOKAHEAD)
        return cause->cure;
    if (board->guesses)
        return "--sync runahead would help";
    /* Only a board at the pin level goes BCLK by BCLK without being asked to. */
    return cause == &trip_causes[0] ? "longer holds (multibus_tick_bus) would help" : cause->cure;
}

static void print_advice(const Multibus__BoardStatus *board, FILE *out)
{
    if (board_round_trips(board) < FEW_ROUND_TRIPS)
        return;
    const struct trip_cause *cause = chief_cause(board);

    struct text advice;
    text_set(&advice, "%s paid the most round trips, %s of them for %s; %s", board->name,
             count_text(board_trips_for(board, cause)).text, cause->what, cure_for(board, cause));
    (void)fprintf(out, "slow: %s\n", advice.text);
}

void summary_print(const Multibus__Status *status, double pace, FILE *out)
{
    summary_print_boards(status, false, out);
    (void)fprintf(out, "%s BCLKs (%s of bus time) in %s: %s\ndigest %s\n",
                  count_text(status->bclks).text,
                  seconds_text(status_bus_seconds(status, (double)status->bclks)).text,
                  seconds_text(status_wall_seconds(status)).text,
                  speed_text(status, status_bclks_per_second(status)).text, status->digest);
    if (status->n_boards > 0 && is_slow(status, pace))
        print_advice(busiest_link(status), out);
}

struct text summary_headline(const Multibus__Status *status)
{
    const bool has_ended = status->outcome != MULTIBUS__OUTCOME__RUNNING;
    const char *reason = has_ended ? status->message : status->paused ? status->pause_reason : "";
    struct text line;
    text_set(&line, "%s at BCLK %s%s%s", status_state(status).text, count_text(status->bclks).text,
             reason[0] != '\0' ? ": " : "", reason);
    if (status->n_waiting_for > 0)
        text_set(&line, "%s; waiting for %s", line.text,
                 names_text(status->waiting_for, status->n_waiting_for).text);
    if (status->held_back_for[0] != '\0')
        text_set(&line, "%s; held back for %s", line.text, status->held_back_for);
    return line;
}

struct text summary_bus(const Multibus__BusStatus *bus)
{
    struct text line;
    text_set(&line, "%s: %s%s, %s hand-overs", bus->name,
             bus->owner[0] != '\0' ? "owned by " : "free", bus->owner,
             count_text(bus->handovers).text);
    return line;
}
