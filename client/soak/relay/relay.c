#include "soak/relay/relay.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "bus/limits.h"
#include "wire/tcp.h"

enum {
    ACCEPTED,
    MADE,
    SIDES
};

struct side {
    uv_poll_t poll;
    struct connection *connection;
    int socket;
    int events;       /* that `poll` waits for */
    struct lane lane; /* what it has sent */
    bool ended;       /* it will send no more */
    bool delivered;   /* nothing more of it will be passed on */
    bool clogged;     /* it takes no more for now */
};

struct connection {
    struct relay *relay;
    struct side *sides[SIDES];
    uint64_t number;
    size_t endpoint; /* of the target, being tried or in use */
    bool connected;
    bool broken;
    uint64_t bytes;
    uint64_t cut_at_bytes;
    uint64_t cut_at_ns;
};

struct relay {
    const struct relay_options *options;
    uv_loop_t *loop;
    size_t poll_count;
    uv_poll_t polls[1 + MAX_ENDPOINTS]; /* the timer and the listening sockets */
    int timer; /* a timerfd has no slack; libuv's timers count milliseconds */
    uint64_t timer_ns;
    bool unreachable; /* and it has said so */
    struct relay_counts counts;
    size_t count;
    struct connection *connections[RELAY_MAX_CONNECTIONS];
};

static void advance(struct relay *relay);

static struct side *open_side(struct connection *connection, int socket, uint32_t direction)
{
    const struct relay_options *options = connection->relay->options;
    struct side *side = calloc(1, sizeof *side);
    if (side == NULL || uv_poll_init(connection->relay->loop, &side->poll, socket) != 0) {
        free(side);
        close(socket);
        return NULL;
    }
    side->poll.data = side;
    side->connection = connection;
    side->socket = socket;
    tcp_tune(socket);
    lane_open(&side->lane, &options->impairments,
              random_stream(options->seed, connection->number).state, direction, clock_now_ns());
    return side;
}

static void free_side(uv_handle_t *handle)
{
    free(handle->data);
}

static void close_side(struct side *side)
{
    if (side == NULL)
        return;
    uv_close((uv_handle_t *)&side->poll, free_side);
    close(side->socket);
    lane_free(&side->lane);
}

static void close_connection(struct relay *relay, size_t index)
{
    struct connection *connection = relay->connections[index];
    relay->connections[index] = relay->connections[--relay->count];
    relay->counts.bytes += connection->bytes;
    close_side(connection->sides[ACCEPTED]);
    close_side(connection->sides[MADE]);
    free(connection);
}

/* A socket that is connecting, or -1. */
static int start_connecting(const struct endpoint *endpoint)
{
    const int made =
        socket(endpoint->socket.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (made < 0 || connect(made, &endpoint->socket.any, endpoint->size) == 0 ||
        errno == EINPROGRESS)
        return made;
    close(made);
    return -1;
}

/* Tries the target's endpoints from the current one on. */
static void dial(struct connection *connection)
{
    struct relay *relay = connection->relay;
    const struct endpoints *target = &relay->options->target;
    close_side(connection->sides[MADE]);
    connection->sides[MADE] = NULL;
    for (; connection->endpoint < target->count; connection->endpoint++) {
        const int made = start_connecting(&target->each[connection->endpoint]);
        if (made >= 0 && (connection->sides[MADE] = open_side(connection, made, MADE)) != NULL)
            return;
    }
    if (!relay->unreachable)
        relay->options->log("cannot reach %s; connections are closed until it answers",
                            endpoint_text(&target->each[0]).text);
    relay->unreachable = connection->broken = true;
}

static void finish_dialling(struct connection *connection)
{
    struct endpoint peer;
    connection->connected = endpoint_of_peer(connection->sides[MADE]->socket, &peer);
    if (connection->connected) {
        connection->relay->unreachable = false;
        return;
    }
    connection->endpoint++;
    dial(connection);
}

/* An error ends the stream like any end, so that what is on its way still arrives. */
static void receive(struct side *side)
{
    uint8_t bytes[LANE_MAX_PUT];
    const size_t room = lane_room(&side->lane);
    if (side->ended || room == 0)
        return;
    const ssize_t size = recv(side->socket, bytes, room, 0);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    side->ended = size <= 0;
    if (!lane_put(&side->lane, bytes, side->ended ? 0 : (size_t)size, clock_now_ns()))
        side->connection->broken = true;
}

static void on_socket(uv_poll_t *poll, int status, int events)
{
    struct side *side = poll->data;
    struct connection *connection = side->connection;
    if (status < 0) {
        side->events = 0; /* libuv has stopped polling */
        events = UV_READABLE | UV_WRITABLE;
    }
    if (events & UV_WRITABLE)
        side->clogged = false;
    if (!connection->connected)
        finish_dialling(connection);
    else if (events & UV_READABLE)
        receive(side);
    advance(connection->relay);
}

static void send_piece(struct side *from, struct side *to, uint64_t most)
{
    size_t size = 0;
    const uint8_t *bytes = lane_peek(&from->lane, &size);
    const ssize_t sent = send(to->socket, bytes, size < most ? size : most, MSG_NOSIGNAL);
    if (sent > 0) {
        lane_take(&from->lane, (size_t)sent);
        from->connection->bytes += (uint64_t)sent;
    } else if (sent < 0 && (errno == EAGAIN || errno == EINTR)) {
        to->clogged = true;
    } else {
        shutdown(to->socket, SHUT_WR);
        from->ended = from->delivered = true;
        lane_free(&from->lane);
    }
}

static void watch(struct side *side, int events)
{
    if (events != side->events)
        uv_poll_start(&side->poll, events, on_socket);
    side->events = events;
}

/* Passes on what is due, and returns when more will be. */
static uint64_t pump(struct connection *connection, uint64_t now_ns)
{
    uint64_t next_ns = connection->cut_at_ns;
    for (size_t i = 0; i < SIDES; i++) {
        struct side *from = connection->sides[i];
        struct side *to = connection->sides[SIDES - 1 - i];
        while (!to->clogged && lane_due_ns(&from->lane) <= now_ns &&
               connection->bytes < connection->cut_at_bytes)
            send_piece(from, to, connection->cut_at_bytes - connection->bytes);
        if (!to->clogged)
            next_ns = earlier(next_ns, lane_due_ns(&from->lane));
    }
    for (size_t i = 0; i < SIDES; i++) {
        struct side *side = connection->sides[i];
        watch(side, (!side->ended && lane_room(&side->lane) > 0 ? UV_READABLE : 0) |
                        (side->clogged ? UV_WRITABLE : 0));
    }
    return next_ns;
}

static void cut_if_due(struct connection *connection, uint64_t now_ns)
{
    struct relay *relay = connection->relay;
    if (connection->bytes < connection->cut_at_bytes && now_ns < connection->cut_at_ns)
        return;
    connection->cut_at_bytes = connection->cut_at_ns = NEVER;
    if (relay->counts.cuts == relay->options->max_cuts)
        return;
    relay->counts.cuts++;
    connection->broken = true;
    relay->options->log("cut connection %" PRIu64 " after %" PRIu64 " bytes", connection->number,
                        connection->bytes);
}

static uint64_t advance_connection(struct connection *connection, uint64_t now_ns)
{
    if (connection->broken)
        return NEVER;
    if (!connection->connected) {
        watch(connection->sides[MADE], UV_WRITABLE);
        return NEVER;
    }
    const uint64_t next_ns = pump(connection, now_ns);
    cut_if_due(connection, now_ns);
    if (connection->sides[ACCEPTED]->delivered && connection->sides[MADE]->delivered)
        connection->broken = true;
    return next_ns;
}

static void set_timer(struct relay *relay, uint64_t due_ns)
{
    if (due_ns == relay->timer_ns)
        return;
    relay->timer_ns = due_ns;
    struct itimerspec when = {0};
    if (due_ns != NEVER)
        when.it_value =
            (struct timespec){(time_t)(due_ns / NS_PER_SECOND), (long)(due_ns % NS_PER_SECOND)};
    timerfd_settime(relay->timer, TFD_TIMER_ABSTIME, &when, NULL);
}

static void advance(struct relay *relay)
{
    const uint64_t now_ns = clock_now_ns();
    uint64_t next_ns = NEVER;
    for (size_t i = relay->count; i-- > 0;) {
        next_ns = earlier(next_ns, advance_connection(relay->connections[i], now_ns));
        if (relay->connections[i]->broken)
            close_connection(relay, i);
    }
    set_timer(relay, next_ns);
}

/* Setting the timer again also clears it. */
static void on_timer(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    struct relay *relay = poll->data;
    relay->timer_ns = 0;
    advance(relay);
}

static void draw_cut(struct connection *connection)
{
    const struct relay_options *options = connection->relay->options;
    struct random random = random_stream(~options->seed, connection->number);
    connection->cut_at_bytes = connection->cut_at_ns = NEVER;
    if (options->cut_bytes > 0)
        connection->cut_at_bytes = random_between(&random, 1, 2 * options->cut_bytes);
    if (options->cut_every_ns > 0)
        connection->cut_at_ns =
            clock_now_ns() + random_between(&random, 1, 2 * options->cut_every_ns);
}

static void open_connection(struct relay *relay, int socket)
{
    struct connection *connection =
        relay->count < RELAY_MAX_CONNECTIONS ? calloc(1, sizeof *connection) : NULL;
    if (connection == NULL) {
        relay->options->log("no room for another connection; the limit is %d",
                            RELAY_MAX_CONNECTIONS);
        close(socket);
        return;
    }
    relay->connections[relay->count++] = connection;
    *connection = (struct connection){.relay = relay, .number = ++relay->counts.connections};
    draw_cut(connection);
    connection->sides[ACCEPTED] = open_side(connection, socket, ACCEPTED);
    connection->broken = connection->sides[ACCEPTED] == NULL;
    if (!connection->broken)
        dial(connection);
}

static void on_listener(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    int listening = -1;
    uv_fileno((uv_handle_t *)poll, &listening);
    const int socket = accept4(listening, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket >= 0)
        open_connection(poll->data, socket);
    advance(poll->data);
}

static int start_reading(struct relay *relay, int descriptor, uv_poll_cb ready)
{
    uv_poll_t *poll = &relay->polls[relay->poll_count];
    const int status = uv_poll_init(relay->loop, poll, descriptor);
    if (status != 0)
        return status;
    relay->poll_count++;
    poll->data = relay;
    return uv_poll_start(poll, UV_READABLE, ready);
}

bool relay_resolve(const char *address, struct endpoints *endpoints, struct text *error)
{
    struct address parsed;
    return address_parse(address, &parsed, error) && address_resolve(&parsed, endpoints, error);
}

struct text relay_address(const struct listener *listener)
{
    struct endpoint own = {0};
    endpoint_of_socket(listener->sockets[0], &own);
    return endpoint_text(&own);
}

struct relay *relay_start(uv_loop_t *loop, const struct listener *listener,
                          const struct relay_options *options, struct text *error)
{
    struct relay *relay = malloc(sizeof *relay);
    if (relay == NULL) {
        text_set(error, "out of memory");
        return NULL;
    }
    *relay = (struct relay){.options = options, .loop = loop, .timer_ns = NEVER};
    relay->timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    int status = relay->timer < 0 ? -errno : start_reading(relay, relay->timer, on_timer);
    for (size_t i = 0; status == 0 && i < listener->count; i++)
        status = start_reading(relay, listener->sockets[i], on_listener);
    if (status == 0)
        return relay;
    text_set(error, "cannot start the relay: %s", uv_strerror(status));
    relay_close(relay);
    return NULL;
}

static void on_poll_closed(uv_handle_t *handle)
{
    struct relay *relay = handle->data;
    if (--relay->poll_count == 0)
        free(relay);
}

struct relay_counts relay_close(struct relay *relay)
{
    while (relay->count > 0)
        close_connection(relay, 0);
    for (size_t i = 0; i < relay->poll_count; i++)
        uv_close((uv_handle_t *)&relay->polls[i], on_poll_closed);
    if (relay->timer >= 0)
        close(relay->timer);
    const struct relay_counts counts = relay->counts;
    if (relay->poll_count == 0)
        free(relay);
    return counts;
}
