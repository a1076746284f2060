/* A Status in words, for a person. */
#ifndef REPORT_SUMMARY_H
#define REPORT_SUMMARY_H

#include <stdio.h>

#include "report/status.h"

/* The table of boards, with each one's link if the bus is `live`. */
void summary_print_boards(const Multibus__Status *status, bool live, FILE *out);

/* What follows a run. `pace` is the speed that was asked for, or 0. */
void summary_print(const Multibus__Status *status, double pace, FILE *out);

/* Where the run is and what holds it up, such as "paused at BCLK 1,200: ...". */
struct text summary_headline(const Multibus__Status *status);
/* Who owns a bus, and how often it has changed hands. */
struct text summary_bus(const Multibus__BusStatus *bus);
/* A board's sync mode, or why it has no link. */
struct text summary_link(const Multibus__BoardStatus *board);

#endif
