/* Keeps signals from leaving the terminal raw. */
#ifndef BOARDS_HOST_SIGNALS_H
#define BOARDS_HOST_SIGNALS_H

#include <stdbool.h>

void signals_catch(void);

/* Whether SIGINT, SIGTERM or SIGHUP has asked the board to leave. A second one ends it at once. */
bool signals_ask_to_leave(void);

/* Dies of that signal, if there was one, so that the parent sees it. */
void signals_obey(void);

#endif
