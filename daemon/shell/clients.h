/* The daemon's connections, from accept to close, and the limits on them. A connection is a
 * stranger until it has shown its key and sent a whole Hello; only then does the hub hear of it. */
#ifndef SHELL_CLIENTS_H
#define SHELL_CLIENTS_H

#include <uv.h>

#include "hub/hub.h"
#include "shell/gate.h"

struct clients;

/* NULL if memory ran out. The gate must outlive it. */
struct clients *clients_create(uv_loop_t *loop, const struct gate *gate);
/* Starts to accept for this hub. */
bool clients_accept(struct clients *clients, struct hub *hub, struct text *error);

/* For hub_host.send and hub_host.close. */
void client_send(void *link, const uint8_t *bytes, size_t size);
void client_close(void *link);

/* Runs the loop until what was sent has gone, or for two seconds, and closes every connection. The
 * hub is not called again. */
void clients_finish(struct clients *clients);
/* After the loop's handles have all closed. */
void clients_free(struct clients *clients);

#endif
