/* A board that does what a text file says. docs/scripts.md has the language. */
#ifndef SCRIPT_SCRIPT_H
#define SCRIPT_SCRIPT_H

#include <multibus/board.h>

#include "boards/host/processor.h"
#include "system/file.h"

/* A script, and how far one board has got in it. */
struct script;

/* NULL on failure, with "FILE:LINE: cause". */
struct script *script_load(const struct board_launch *launch, struct text *error);
/* Whether it would load. */
bool script_check(const struct board_launch *launch, struct text *error);
/* Loads one from memory. `name` stands for the file in messages. */
struct script *script_parse(const char *name, const void *text, size_t size, struct text *error);
/* The script may be NULL. It must outlive every call on its board but multibus_free. */
void script_free(struct script *script);

/* Attaches the board, whose options are set, and runs the script on it. It returns a final result
 * (MULTIBUS_ENDED if all went well), or MULTIBUS_AGAIN: then call it again with the same board. */
multibus_result script_run(struct script *script, multibus_board *board);

/* In place of script_run, for host_run: a script that has been prepared for a board is its
 * processor. */
multibus_result script_prepare(struct script *script, multibus_board *board);
extern const struct processor script_processor;

#endif
