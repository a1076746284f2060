#include "tool/live/prometheus.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "report/status.h"

static void describe(const char *name, bool is_total, const char *help)
{
    printf("# HELP multibus_%s %s.\n# TYPE multibus_%s %s\n", name, help, name,
           is_total ? "counter" : "gauge");
}

static void print_gauge(const char *name, const char *help, double value)
{
    describe(name, false, help);
    printf("multibus_%s %.9g\n", name, value);
}

/* `more` is further labels, each after a comma. */
static void print_sample(const char *name, const char *label, const char *text, const char *more,
                         uint64_t value)
{
    struct text printable;
    text_set(&printable, "%s", text);
    printf("multibus_%s{%s=\"", name, label);
    for (const char *at = printable.text; *at != '\0'; at++)
        printf("%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
    printf("\"%s} %" PRIu64 "\n", more, value);
}

static void print_run(const Multibus__Status *status)
{
    const double rate = status_bclks_per_second(status);
    describe("bclks_total", true, "Completed BCLKs");
    printf("multibus_bclks_total %" PRIu64 "\n", status->bclks);
    print_gauge("wall_seconds", "Wall time from the first BCLK to the latest",
                status_wall_seconds(status));
    print_gauge("speed_ratio", "Bus time over wall time, since the start",
                status_bus_seconds(status, rate));
    print_gauge("started", "Whether every board has attached", status->started);
    print_gauge("paused", "Whether the bus is paused", status->paused);
    print_gauge("recovering", "Whether the daemon is replaying its journal", status->recovering);
    print_gauge("violations", "Breaches of the bus's rules", (double)status->n_violations);
    describe("bus_handovers_total", true, "Times that the bus went to another board");
    for (size_t i = 0; i < status->n_buses; i++)
        print_sample("bus_handovers_total", "bus", status->buses[i]->name, "",
                     status->buses[i]->handovers);
}

static void print_figure(const Multibus__Status *status, const struct board_figure *figure)
{
    struct text name;
    text_set(&name, "board_%s%s", figure->name, figure->is_total ? "_total" : "");
    describe(name.text, figure->is_total, figure->what);
    for (size_t i = 0; i < status->n_boards; i++)
        print_sample(name.text, "board", status->boards[i]->name, "",
                     board_figure(status->boards[i], figure));
}

static void print_round_trips(const Multibus__Status *status)
{
    describe("board_round_trips_total", true, "Round trips to the daemon");
    for (const struct trip_cause *cause = trip_causes; cause->name != NULL; cause++) {
        struct text label;
        text_set(&label, ",cause=\"%s\"", cause->name);
        for (size_t i = 0; i < status->n_boards; i++)
            print_sample("board_round_trips_total", "board", status->boards[i]->name, label.text,
                         board_trips_for(status->boards[i], cause));
    }
}

static bool is_awaited(const Multibus__Status *status, const char *name)
{
    for (size_t i = 0; i < status->n_waiting_for; i++)
        if (strcmp(status->waiting_for[i], name) == 0)
            return true;
    return false;
}

static void print_links(const Multibus__Status *status)
{
    describe("board_attached", false, "Whether the board is attached, with its link up");
    for (size_t i = 0; i < status->n_boards; i++)
        print_sample("board_attached", "board", status->boards[i]->name, "",
                     status->boards[i]->presence == MULTIBUS__PRESENCE__ATTACHED);
    describe("board_awaited", false, "Whether the bus is waiting for the board");
    for (size_t i = 0; i < status->n_boards; i++)
        print_sample("board_awaited", "board", status->boards[i]->name, "",
                     is_awaited(status, status->boards[i]->name));
}

void prometheus_print(const Multibus__Status *status)
{
    print_run(status);
    for (const struct board_figure *figure = board_figures; figure->name != NULL; figure++)
        print_figure(status, figure);
    print_round_trips(status);
    print_links(status);
}
