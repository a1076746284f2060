/* The daemon as a systemd service. Without libsystemd, or outside systemd, these do nothing. */
#ifndef SHELL_SERVICE_H
#define SHELL_SERVICE_H

#include <uv.h>

#include "wire/listener.h"

/* Takes the sockets that the daemon was started with, if there are any. */
bool service_take_sockets(struct listener *listener, struct text *error);

/* Reports readiness, and feeds the watchdog from the timer's loop if one is set. */
void service_ready(uv_timer_t *watchdog);
void service_stopping(void);

#endif
