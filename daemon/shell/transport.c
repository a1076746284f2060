#include "shell/transport.h"

#include "wire/tcp.h"

enum {
    KEPT_CAPACITY = 1 << 16
};

void socket_handle_init(union socket_handle *io, uv_loop_t *loop, bool is_unix)
{
    if (is_unix)
        (void)uv_pipe_init(loop, &io->pipe, false);
    else
        (void)uv_tcp_init(loop, &io->tcp);
}

static int socket_of(const struct transport *transport)
{
    int socket = -1;
    (void)uv_fileno(&transport->io.handle, &socket);
    return socket;
}

bool transport_accept(struct transport *transport, uv_stream_t *server)
{
    socket_handle_init(&transport->io, server->loop, server->type == UV_NAMED_PIPE);
    transport->write.data = transport;
    if (uv_accept(server, &transport->io.stream) != 0)
        return false;
    const int socket = socket_of(transport);
    tcp_tune(socket);
    /* The other end of a Unix socket has no address of its own. */
    return server->type == UV_NAMED_PIPE ? endpoint_of_socket(socket, &transport->remote)
                                         : endpoint_of_peer(socket, &transport->remote);
}

void transport_free(struct transport *transport)
{
    tls_free(transport->tls);
    buffer_free(&transport->encrypted);
    buffer_free(&transport->writing);
    buffer_free(&transport->waiting);
}

static void on_written(uv_write_t *write, int status);

/* One write at a time, so that many small messages cost no more than their bytes. */
static void write_waiting(struct transport *transport)
{
    buffer_free(&transport->writing);
    transport->writing = transport->waiting;
    transport->waiting = (struct buffer){0};
    const uv_buf_t bytes = {.base = (char *)transport->writing.bytes,
                            .len = transport->writing.size};
    if (bytes.len > 0 &&
        uv_write(&transport->write, &transport->io.stream, &bytes, 1, on_written) != 0)
        buffer_free(&transport->writing);
    if (transport->ending && transport->writing.size == 0)
        (void)uv_shutdown(&transport->shutdown, &transport->io.stream, NULL);
}

static void on_written(uv_write_t *write, int status)
{
    struct transport *transport = write->data;
    if (status != 0)
        buffer_free(&transport->waiting);
    write_waiting(transport);
}

static bool write_bytes(struct transport *transport, const uint8_t *bytes, size_t size)
{
    if (transport->writing.size > 0)
        return buffer_append(&transport->waiting, bytes, size);
    const uv_buf_t all = {.base = (char *)bytes, .len = size};
    const int count = size > 0 ? uv_try_write(&transport->io.stream, &all, 1) : 0;
    const size_t sent = count > 0 ? (size_t)count : 0;
    if (sent == size || (count < 0 && count != UV_EAGAIN))
        return true;
    if (!buffer_append(&transport->waiting, bytes + sent, size - sent))
        return false;
    write_waiting(transport);
    return true;
}

static bool write_encrypted(struct transport *transport)
{
    const bool written =
        write_bytes(transport, transport->encrypted.bytes, transport->encrypted.size);
    transport->encrypted.size = 0;
    if (transport->encrypted.capacity > KEPT_CAPACITY)
        buffer_free(&transport->encrypted);
    return written;
}

bool transport_send(struct transport *transport, const uint8_t *bytes, size_t size)
{
    if (transport->tls == NULL)
        return write_bytes(transport, bytes, size);
    return tls_send(transport->tls, bytes, size, &transport->encrypted) &&
           write_encrypted(transport);
}

enum tls_result transport_decrypt(struct transport *transport, const uint8_t *bytes, size_t size,
                                  struct buffer *plain, struct text *error)
{
    const enum tls_result result =
        tls_receive(transport->tls, bytes, size, plain, &transport->encrypted, error);
    if (write_encrypted(transport))
        return result;
    text_set(error, "out of memory");
    return TLS_BROKEN;
}

size_t transport_unsent(const struct transport *transport)
{
    return transport->writing.size + transport->waiting.size;
}

void transport_end(struct transport *transport)
{
    transport->ending = true;
    if (transport->writing.size == 0)
        write_waiting(transport);
}

bool transport_is_dead(const struct transport *transport)
{
    return tcp_is_dead(socket_of(transport));
}
