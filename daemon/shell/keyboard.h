/* Standard input, as the keys of the bus's consoles. */
#ifndef SHELL_KEYBOARD_H
#define SHELL_KEYBOARD_H

#include <uv.h>

#include "hub/hub.h"

/* All zeros is one that reads nothing. */
struct keyboard {
    struct hub *hub;     /* NULL once the input has ended */
    bool is_file;        /* it is always ready, and cannot be polled */
    off_t start;         /* where in a file the run's first key is; -1 for any other input */
    struct text failure; /* empty unless a file could not be read */
    uv_poll_t poll;
    uv_timer_t pause;
    size_t next; /* the first of `keys` that the hub has not taken */
    size_t count;
    uint8_t keys[4096];
};

/* It leaves standard input alone unless the hub wants keys. */
void keyboard_start(struct keyboard *keyboard, uv_loop_t *loop, struct hub *hub);
/* Gives the hub all that it will take. Call it before each hub_run. Returns whether it gave any. */
bool keyboard_offer(struct keyboard *keyboard);
void keyboard_stop(struct keyboard *keyboard);

#endif
