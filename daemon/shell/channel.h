/* One accepted socket, with its TLS if it has any, and the bytes that wait to go out on it. */
#ifndef SHELL_CHANNEL_H
#define SHELL_CHANNEL_H

#include <uv.h>

#include "wire/address.h"
#include "wire/tls.h"

union socket_handle {
    uv_handle_t handle;
    uv_stream_t stream;
    uv_tcp_t tcp;
    uv_pipe_t pipe;
};

struct channel {
    union socket_handle io; /* its owner reads it and closes it */
    struct endpoint peer;
    struct tls *tls;
    struct buffer encrypted;
    struct buffer writing; /* in libuv's hands */
    struct buffer waiting; /* behind that */
    uv_write_t write;
    uv_shutdown_t shutdown;
    bool ending;
};

void socket_handle_init(union socket_handle *io, uv_loop_t *loop, bool is_unix);

/* The channel must be all zeros. Its handle needs closing even if this fails. */
bool channel_accept(struct channel *channel, uv_stream_t *server);
/* After the handle has closed. */
void channel_free(struct channel *channel);

/* False if memory ran out. A peer that has gone is left for a read to find, after its last words.
 */
bool channel_send(struct channel *channel, const uint8_t *bytes, size_t size);
/* Passes bytes from the socket through its TLS, and answers the handshake. */
enum tls_result channel_decrypt(struct channel *channel, const uint8_t *bytes, size_t size,
                                struct buffer *plain, struct text *error);
/* How many bytes it holds for the peer. */
size_t channel_unsent(const struct channel *channel);
/* Tells the peer that no more will come, once all has gone. */
void channel_end(struct channel *channel);
bool channel_is_dead(const struct channel *channel);

#endif
