#include "shell/clients.h"

#include <stdlib.h>
#include <sys/queue.h>
#include <unistd.h>

#include "base/clock.h"
#include "shell/channel.h"
#include "shell/throttle.h"
#include "wire.pb-c.h"
#include "wire/frame.h"
#include "wire/tcp.h"

enum {
    MAX_OUTSIDERS = 256, /* strangers, and those on their way out */
    MAX_CONTROLLERS = 64,
    MAX_HELLO = 4 << 10,
    MAX_UNSENT = 4 << 20,
    MAX_TOTAL_UNSENT = 16 << 20,
    READ_SIZE = 64 << 10,
    SWEEP_MS = 1000
};

#define LINGER_NS (1000 * NS_PER_MS)

enum stage {
    SILENT,
    GREETING,
    BOARD,
    CONTROLLER,
    LEAVING, /* closing on unread bytes could cost the peer our last words, so they are read */
    CLOSING,
    STAGES
};

struct client {
    struct channel channel;
    struct clients *clients;
    TAILQ_ENTRY(client) order;
    enum stage stage;
    uint64_t
        deadline_ns; /* for an outsider to be gone; for the others, to have their link checked */
    struct buffer greeting;
    struct hub_peer *peer;
};

struct clients {
    uv_loop_t *loop;
    const struct gate *gate;
    struct hub *hub;
    union socket_handle servers[MAX_ENDPOINTS];
    size_t server_count;
    TAILQ_HEAD(client_list, client) all; /* the oldest first */
    size_t counts[STAGES];
    uv_timer_t sweeper;
    struct throttle log;
    struct buffer decrypted;
    char received[READ_SIZE];
};

static void set_stage(struct client *client, enum stage stage)
{
    client->clients->counts[client->stage]--;
    client->clients->counts[stage]++;
    client->stage = stage;
}

static bool is_outsider(const struct client *client)
{
    return client->stage == SILENT || client->stage == GREETING || client->stage == LEAVING;
}

static void log_about(struct client *client, const char *action, const char *reason)
{
    struct text line = endpoint_text(&client->channel.peer);
    text_set(&line, "%s a connection from %s: %s", action, line.text, reason);
    throttle_log(&client->clients->log, line.text);
}

static void tell_hub(struct client *client)
{
    if (client->peer != NULL)
        hub_closed(client->clients->hub, client->peer);
    client->peer = NULL;
}

/* A drop may come from inside one of the hub's calls, so the hub hears of it only here. */
static void on_closed(uv_handle_t *handle)
{
    struct client *client = handle->data;
    struct clients *clients = client->clients;
    tell_hub(client);
    TAILQ_REMOVE(&clients->all, client, order);
    clients->counts[CLOSING]--;
    if (TAILQ_EMPTY(&clients->all))
        (void)uv_timer_stop(&clients->sweeper);
    channel_free(&client->channel);
    buffer_free(&client->greeting);
    free(client);
}

/* Closes at once. The reason is for the log, and may be NULL. */
static void drop(struct client *client, const char *reason)
{
    if (client->stage == CLOSING)
        return;
    if (reason != NULL && client->stage != LEAVING)
        log_about(client, "dropped", reason);
    set_stage(client, CLOSING);
    uv_close(&client->channel.io.handle, on_closed);
}

static void show_out(struct client *client)
{
    if (client->stage == LEAVING || client->stage == CLOSING)
        return;
    set_stage(client, LEAVING);
    client->deadline_ns = clock_now_ns() + LINGER_NS;
    channel_end(&client->channel);
}

static void refuse(struct client *client, const char *reason)
{
    Multibus__Refusal refusal = MULTIBUS__REFUSAL__INIT;
    refusal.reason = (char *)reason;
    refusal.version = PROTOCOL_VERSION;
    Multibus__ToClient message = MULTIBUS__TO_CLIENT__INIT;
    message.kind_case = MULTIBUS__TO_CLIENT__KIND_REFUSAL;
    message.refusal = &refusal;
    struct buffer frame = {0};
    if (frame_append(&frame, &message.base))
        (void)channel_send(&client->channel, frame.bytes, frame.size);
    buffer_free(&frame);
    log_about(client, "refused", reason);
    show_out(client);
}

static void limit_unsent(struct clients *clients)
{
    size_t total = 0;
    size_t most = 0;
    struct client *slowest = NULL;
    struct client *client = NULL;
    TAILQ_FOREACH (client, &clients->all, order) {
        const size_t unsent = client->stage == CLOSING ? 0 : channel_unsent(&client->channel);
        total += unsent;
        if (unsent > most) {
            most = unsent;
            slowest = client;
        }
    }
    if (slowest != NULL && (most > MAX_UNSENT || total > MAX_TOTAL_UNSENT))
        drop(slowest, "it does not read what it is sent");
}

void client_send(void *link, const uint8_t *bytes, size_t size)
{
    struct client *client = link;
    if (client->stage == CLOSING)
        return;
    if (!channel_send(&client->channel, bytes, size))
        drop(client, "out of memory");
    else if (channel_unsent(&client->channel) > 0)
        limit_unsent(client->clients);
}

void client_close(void *link)
{
    struct client *client = link;
    client->peer = NULL;
    show_out(client);
}

static void admit(struct client *client, enum stage stage)
{
    struct clients *clients = client->clients;
    const struct tls *tls = client->channel.tls;
    const uint32_t rights =
        tls != NULL ? clients->gate->key_rights[tls_key_used(tls)] : clients->gate->plain_rights;
    client->peer = hub_open(clients->hub, client, rights, clock_now_ns());
    if (client->peer == NULL) {
        drop(client, "too many came at once");
        return;
    }
    set_stage(client, stage);
    hub_receive(clients->hub, client->peer, client->greeting.bytes, client->greeting.size);
    buffer_free(&client->greeting);
}

static void judge_greeting(struct client *client)
{
    size_t size = 0;
    ProtobufCMessage *first = NULL;
    const enum frame_result result =
        frame_take(&client->greeting, &size, &multibus__to_hub__descriptor, &first);
    const Multibus__ToHub *message = (const Multibus__ToHub *)first;
    if (result == FRAME_TOO_LARGE || result == FRAME_MALFORMED)
        refuse(client, frame_fault(result));
    else if ((result == FRAME_TAKEN ? size : client->greeting.size) > MAX_HELLO)
        refuse(client, "its first frame is over the limit of 4 KiB");
    else if (result == FRAME_INCOMPLETE)
        return;
    else if (message->kind_case == MULTIBUS__TO_HUB__KIND_HELLO && message->hello->board[0] != '\0')
        admit(client, BOARD);
    else if (client->clients->counts[CONTROLLER] < MAX_CONTROLLERS)
        admit(client, CONTROLLER);
    else
        refuse(client, "the daemon has its limit of 64 control connections");
    if (result == FRAME_TAKEN)
        protobuf_c_message_free_unpacked(first, NULL);
    buffer_free(&client->greeting);
}

static void take_plain(struct client *client, const uint8_t *bytes, size_t size)
{
    if (client->stage != GREETING)
        hub_receive(client->clients->hub, client->peer, bytes, size);
    else if (buffer_append(&client->greeting, bytes, size))
        judge_greeting(client);
    else
        drop(client, "out of memory");
}

static void take_encrypted(struct client *client, const uint8_t *bytes, size_t size)
{
    struct buffer *plain = &client->clients->decrypted;
    struct text error;
    plain->size = 0;
    const enum tls_result result = channel_decrypt(&client->channel, bytes, size, plain, &error);
    if (result == TLS_BROKEN) {
        drop(client, error.text);
    } else if (result == TLS_REFUSED) {
        log_about(client, "refused", error.text);
        show_out(client);
    } else if (plain->size > 0) {
        take_plain(client, plain->bytes, plain->size);
    }
    if (channel_unsent(&client->channel) > 0)
        limit_unsent(client->clients);
}

static void choose_protection(struct client *client, uint8_t first_byte)
{
    const struct gate *gate = client->clients->gate;
    set_stage(client, GREETING);
    if (first_byte != TLS_FIRST_BYTE) {
        if (gate->plain_rights == 0)
            refuse(client, "the daemon needs a key, and none was given");
    } else if (gate->keys == NULL) {
        refuse(client, "it uses a key, but the daemon has none");
    } else if ((client->channel.tls = tls_create(gate->keys)) == NULL) {
        drop(client, "out of memory");
    }
}

static void lend_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)suggested;
    const struct client *client = handle->data;
    *buffer = uv_buf_init(client->clients->received, READ_SIZE);
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer)
{
    struct client *client = stream->data;
    const uint8_t *bytes = (const uint8_t *)buffer->base;
    if (count < 0) {
        tell_hub(client); /* at once, since the board's next process may be in this same batch */
        drop(client, NULL);
    }
    if (count > 0 && client->stage == SILENT)
        choose_protection(client, bytes[0]);
    if (count <= 0 || client->stage == LEAVING || client->stage == CLOSING)
        return;
    if (client->channel.tls != NULL)
        take_encrypted(client, bytes, (size_t)count);
    else
        take_plain(client, bytes, (size_t)count);
}

static void on_deadline(struct client *client, uint64_t now)
{
    if (is_outsider(client))
        drop(client, "it sent no Hello within 10 seconds");
    else if (client->stage != CLOSING && channel_is_dead(&client->channel))
        drop(client, "its link is dead");
    client->deadline_ns = now + TCP_CHECK_MS * NS_PER_MS;
}

static void sweep(uv_timer_t *sweeper)
{
    struct clients *clients = sweeper->data;
    const uint64_t now = clock_now_ns();
    struct client *client = NULL;
    TAILQ_FOREACH (client, &clients->all, order) {
        if (now >= client->deadline_ns)
            on_deadline(client, now);
    }
}

/* The oldest outsider gives way, so that idle connections cannot lock a board out. */
static void make_room(struct clients *clients)
{
    const size_t *counts = clients->counts;
    struct client *client = NULL;
    TAILQ_FOREACH (client, &clients->all, order) {
        if (counts[SILENT] + counts[GREETING] + counts[LEAVING] < MAX_OUTSIDERS)
            break;
        if (is_outsider(client))
            drop(client, "it sent no Hello, and newer connections are waiting");
    }
}

static void on_connection(uv_stream_t *server, int status)
{
    struct clients *clients = server->data;
    struct client *client = status == 0 ? calloc(1, sizeof *client) : NULL;
    if (client == NULL) {
        struct text line;
        text_set(&line, "cannot accept: %s", uv_strerror(status != 0 ? status : UV_ENOMEM));
        throttle_log(&clients->log, line.text);
        return;
    }
    make_room(clients);
    if (TAILQ_EMPTY(&clients->all))
        (void)uv_timer_start(&clients->sweeper, sweep, SWEEP_MS, SWEEP_MS);
    TAILQ_INSERT_TAIL(&clients->all, client, order);
    clients->counts[SILENT]++;
    client->clients = clients;
    client->deadline_ns = clock_now_ns() + HUB_HANDSHAKE_NS;
    const bool accepted = channel_accept(&client->channel, server);
    client->channel.io.handle.data = client;
    if (!accepted || uv_read_start(&client->channel.io.stream, lend_buffer, on_read) != 0)
        drop(client, NULL);
}

struct clients *clients_create(uv_loop_t *loop, const struct gate *gate)
{
    struct clients *clients = calloc(1, sizeof *clients);
    if (clients == NULL)
        return NULL;
    clients->loop = loop;
    clients->gate = gate;
    TAILQ_INIT(&clients->all);
    (void)uv_timer_init(loop, &clients->sweeper);
    clients->sweeper.data = clients;
    return clients;
}

/* libuv closes what it is given, and the gate closes its own, so libuv gets a copy. */
static int add_server(struct clients *clients, int socket)
{
    struct endpoint own;
    const int copy = endpoint_of_socket(socket, &own) ? dup(socket) : -1;
    if (copy < 0)
        return uv_translate_sys_error(errno);
    const bool is_unix = own.socket.any.sa_family == AF_UNIX;
    union socket_handle *server = &clients->servers[clients->server_count++];
    socket_handle_init(server, clients->loop, is_unix);
    server->handle.data = clients;
    const int status =
        is_unix ? uv_pipe_open(&server->pipe, copy) : uv_tcp_open(&server->tcp, copy);
    return status != 0 ? status : uv_listen(&server->stream, SOMAXCONN, on_connection);
}

bool clients_accept(struct clients *clients, struct hub *hub, struct text *error)
{
    clients->hub = hub;
    for (size_t i = 0; i < clients->gate->listener.count; i++) {
        const int status = add_server(clients, clients->gate->listener.sockets[i]);
        if (status != 0)
            return text_set(error, "cannot accept connections: %s", uv_strerror(status));
    }
    return true;
}

void clients_finish(struct clients *clients)
{
    for (size_t i = 0; i < clients->server_count; i++)
        uv_close(&clients->servers[i].handle, NULL);
    struct client *client = NULL;
    TAILQ_FOREACH (client, &clients->all, order) {
        client_close(client);
    }
    while (!TAILQ_EMPTY(&clients->all)) {
        TAILQ_FOREACH (client, &clients->all, order) {
            if (channel_unsent(&client->channel) == 0)
                drop(client, NULL);
        }
        (void)uv_run(clients->loop, UV_RUN_ONCE);
    }
    throttle_flush(&clients->log);
}

void clients_free(struct clients *clients)
{
    if (clients != NULL)
        buffer_free(&clients->decrypted);
    free(clients);
}
