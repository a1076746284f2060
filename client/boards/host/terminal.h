/* Standard input and output as a board's own console. A terminal is put in raw mode; pipes and
 * files pass through unchanged. The process has one, so this is a singleton. */
#ifndef BOARDS_HOST_TERMINAL_H
#define BOARDS_HOST_TERMINAL_H

#include <stdbool.h>
#include <stdint.h>

/* Starts to take keys. `escape` is the key that leaves a terminal, or 0. Gives whether standard
 * input is a terminal. */
bool terminal_open(uint8_t escape);

/* Puts the terminal's mode back for good. */
void terminal_close(void);

/* Puts the terminal's mode back, or makes it raw again. Both are safe in a signal handler, and do
 * nothing unless terminal_open found a terminal. */
void terminal_restore(void);
void terminal_resume(void);

/* The callbacks of multibus_on_console. */
void terminal_print(void *context, uint8_t byte);
int terminal_key(void *context, bool idle);

/* Whether the escape key has been typed, even behind keys that the board has not taken. */
bool terminal_escaped(void);

/* The errno of the first failure to print, or 0. */
int terminal_error(void);

#endif
