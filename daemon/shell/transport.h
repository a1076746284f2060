/* How the bytes of one link travel: its socket, its TLS if it has any, and what waits to go out. */
#ifndef SHELL_TRANSPORT_H
#define SHELL_TRANSPORT_H

#include <uv.h>

#include "wire/address.h"
#include "wire/tls.h"

union socket_handle {
    uv_handle_t handle;
    uv_stream_t stream;
    uv_tcp_t tcp;
    uv_pipe_t pipe;
};

struct transport {
    union socket_handle io; /* its owner reads it and closes it */
    struct endpoint remote;
    struct tls *tls;
    struct buffer encrypted;
    struct buffer writing; /* in libuv's hands */
    struct buffer waiting; /* behind that */
    uv_write_t write;
    uv_shutdown_t shutdown;
    bool ending;
};

void socket_handle_init(union socket_handle *io, uv_loop_t *loop, bool is_unix);

/* The transport must be all zeros. Its handle needs closing even if this fails. */
bool transport_accept(struct transport *transport, uv_stream_t *server);
/* After the handle has closed. */
void transport_free(struct transport *transport);

/* False if memory ran out. A peer that has gone is left for a read to find, after its last words.
 */
bool transport_send(struct transport *transport, const uint8_t *bytes, size_t size);
/* Passes bytes from the socket through its TLS, and answers the handshake. */
enum tls_result transport_decrypt(struct transport *transport, const uint8_t *bytes, size_t size,
                                  struct buffer *plain, struct text *error);
/* How many bytes it holds for the peer. */
size_t transport_unsent(const struct transport *transport);
/* Tells the peer that no more will come, once all has gone. */
void transport_end(struct transport *transport);
bool transport_is_dead(const struct transport *transport);

#endif
