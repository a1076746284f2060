/* A debugger's look at memory. */
#ifndef CORE_PEEK_H
#define CORE_PEEK_H

#include "core/state.h"

/* False if no such reply was asked for. */
bool peek_take_reply(multibus_board *board, const Multibus__Reply *reply);

#endif
