#include "shell/channel.h"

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

static int socket_of(const struct channel *channel)
{
    int socket = -1;
    (void)uv_fileno(&channel->io.handle, &socket);
    return socket;
}

bool channel_accept(struct channel *channel, uv_stream_t *server)
{
    socket_handle_init(&channel->io, server->loop, server->type == UV_NAMED_PIPE);
    channel->write.data = channel;
    if (uv_accept(server, &channel->io.stream) != 0)
        return false;
    const int socket = socket_of(channel);
    tcp_tune(socket);
    /* A Unix client has no address of its own. */
    return server->type == UV_NAMED_PIPE ? endpoint_of_socket(socket, &channel->peer)
                                         : endpoint_of_peer(socket, &channel->peer);
}

void channel_free(struct channel *channel)
{
    tls_free(channel->tls);
    buffer_free(&channel->encrypted);
    buffer_free(&channel->writing);
    buffer_free(&channel->waiting);
}

static void on_written(uv_write_t *write, int status);

/* One write at a time, so that many small messages cost no more than their bytes. */
static void write_waiting(struct channel *channel)
{
    buffer_free(&channel->writing);
    channel->writing = channel->waiting;
    channel->waiting = (struct buffer){0};
    const uv_buf_t bytes = {.base = (char *)channel->writing.bytes, .len = channel->writing.size};
    if (bytes.len > 0 && uv_write(&channel->write, &channel->io.stream, &bytes, 1, on_written) != 0)
        buffer_free(&channel->writing);
    if (channel->ending && channel->writing.size == 0)
        (void)uv_shutdown(&channel->shutdown, &channel->io.stream, NULL);
}

static void on_written(uv_write_t *write, int status)
{
    struct channel *channel = write->data;
    if (status != 0)
        buffer_free(&channel->waiting);
    write_waiting(channel);
}

static bool write_bytes(struct channel *channel, const uint8_t *bytes, size_t size)
{
    if (channel->writing.size > 0)
        return buffer_append(&channel->waiting, bytes, size);
    const uv_buf_t all = {.base = (char *)bytes, .len = size};
    const int count = size > 0 ? uv_try_write(&channel->io.stream, &all, 1) : 0;
    const size_t sent = count > 0 ? (size_t)count : 0;
    if (sent == size || (count < 0 && count != UV_EAGAIN))
        return true;
    if (!buffer_append(&channel->waiting, bytes + sent, size - sent))
        return false;
    write_waiting(channel);
    return true;
}

static bool write_encrypted(struct channel *channel)
{
    const bool written = write_bytes(channel, channel->encrypted.bytes, channel->encrypted.size);
    channel->encrypted.size = 0;
    if (channel->encrypted.capacity > KEPT_CAPACITY)
        buffer_free(&channel->encrypted);
    return written;
}

bool channel_send(struct channel *channel, const uint8_t *bytes, size_t size)
{
    if (channel->tls == NULL)
        return write_bytes(channel, bytes, size);
    return tls_send(channel->tls, bytes, size, &channel->encrypted) && write_encrypted(channel);
}

enum tls_result channel_decrypt(struct channel *channel, const uint8_t *bytes, size_t size,
                                struct buffer *plain, struct text *error)
{
    const enum tls_result result =
        tls_receive(channel->tls, bytes, size, plain, &channel->encrypted, error);
    if (write_encrypted(channel))
        return result;
    text_set(error, "out of memory");
    return TLS_BROKEN;
}

size_t channel_unsent(const struct channel *channel)
{
    return channel->writing.size + channel->waiting.size;
}

void channel_end(struct channel *channel)
{
    channel->ending = true;
    if (channel->writing.size == 0)
        write_waiting(channel);
}

bool channel_is_dead(const struct channel *channel)
{
    return tcp_is_dead(socket_of(channel));
}
