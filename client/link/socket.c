#include "link/socket.h"

#include <poll.h>
#include <stdlib.h>

#include "base/clock.h"
#include "link/connection.h"
#include "wire/tcp.h"

#define FIRST_PAUSE_NS (2 * NS_PER_MS)
#define LONGEST_PAUSE_NS (200 * NS_PER_MS)
/* An attempt that is under way gets this long, however short the retry time is. */
#define LEAST_PATIENCE_NS (3000 * NS_PER_MS)
/* Of a longer gap between two calls only this much counts: the process was stopped or busy. */
#define LONGEST_GAP_NS (1000 * NS_PER_MS)

/* The time from the start, or from the loss of a welcomed connection, to the next welcome. */
struct search {
    uint64_t spent_ns;
    uint64_t counted_ns; /* the clock when that was last added to; 0 before the first time */
    uint64_t pause_ns;
    uint64_t next_dial_ns;
};

struct socket_link {
    struct connection *connection;
    struct text address;
    uint64_t retry_ns;
    struct search search;
    bool welcomed;     /* on this connection */
    bool was_welcomed; /* on any */
    bool unsent;       /* the session's output was not empty after the last exchange */
    uint64_t host_due_ns;
    struct buffer received;
};

static int pause_left_ms(const struct socket_link *link)
{
    const uint64_t now = clock_now_ns();
    const uint64_t end = link->search.next_dial_ns;
    return now < end ? (int)((end - now + NS_PER_MS - 1) / NS_PER_MS) : 0;
}

static void lengthen_pause(struct search *search)
{
    search->pause_ns = search->pause_ns * 2 + FIRST_PAUSE_NS;
    if (search->pause_ns > LONGEST_PAUSE_NS)
        search->pause_ns = LONGEST_PAUSE_NS;
    search->next_dial_ns = clock_now_ns() + search->pause_ns;
}

static void count_time(struct search *search)
{
    const uint64_t now = clock_now_ns();
    const uint64_t gap = search->counted_ns == 0 ? 0 : now - search->counted_ns;
    search->spent_ns += gap < LONGEST_GAP_NS ? gap : LONGEST_GAP_NS;
    search->counted_ns = now;
}

static multibus_result give_up(const struct socket_link *link, const char *cause,
                               struct text *error)
{
    text_set(error, "%s the daemon at %s (tried for %.1f s): %s",
             link->was_welcomed ? "lost the link to" : "cannot reach", link->address.text,
             (double)link->search.spent_ns / 1e9, cause);
    return MULTIBUS_LINK_LOST;
}

/* What an exchange without a welcome means. */
static multibus_result keep_searching(struct socket_link *link, enum connection_result result,
                                      const struct text *cause, struct text *error)
{
    if (result == CONNECTION_REFUSED) {
        text_set(error, "refused at %s: %s", link->address.text, cause->text);
        return MULTIBUS_REFUSED;
    }
    count_time(&link->search);
    const bool late = link->search.spent_ns >= link->retry_ns;
    if (result == CONNECTION_LOST) {
        lengthen_pause(&link->search);
        return late ? give_up(link, cause->text, error) : MULTIBUS_AGAIN;
    }
    if (late && link->search.spent_ns >= LEAST_PATIENCE_NS)
        return give_up(link, "it does not answer", error);
    return result == CONNECTION_OK ? MULTIBUS_OK : MULTIBUS_AGAIN;
}

static enum connection_result move_bytes(struct socket_link *link, struct session *session,
                                         bool wait, struct text *cause)
{
    if (!connection_is_open(link->connection)) {
        const enum connection_result result = connection_dial(link->connection, wait, cause);
        if (result != CONNECTION_OK)
            return result;
        session_connected(session);
    }
    struct buffer *output = session_output(session);
    link->received.size = 0;
    const enum connection_result result =
        connection_exchange(link->connection, output, &link->received, wait, cause);
    if (result == CONNECTION_OK)
        session_receive(session, link->received.bytes, link->received.size);
    link->unsent = session_output(session)->size > 0;
    return result;
}

/* Whether it is too soon after a failure to dial again. */
static bool pausing(const struct socket_link *link, bool wait)
{
    const int left = link->welcomed ? 0 : pause_left_ms(link);
    if (left > 0 && wait)
        (void)poll(NULL, 0, left < CONNECTION_WAIT_MS ? left : CONNECTION_WAIT_MS);
    return left > 0;
}

static bool is_hosts_turn(struct socket_link *link)
{
    const uint64_t now = clock_now_ns();
    const bool due = now >= link->host_due_ns;
    if (due)
        link->host_due_ns = now + CONNECTION_WAIT_MS * NS_PER_MS;
    return due;
}

static multibus_result exchange(void *context, struct session *session, bool wait,
                                struct text *error)
{
    struct socket_link *link = context;
    const bool needless = !connection_is_open(link->connection) && session_is_over(session);
    if (needless || pausing(link, wait))
        return MULTIBUS_AGAIN;
    struct text cause;
    const enum connection_result result = move_bytes(link, session, wait, &cause);
    const bool welcomed = connection_is_open(link->connection) && session_is_welcome(session);
    if (!welcomed && !link->welcomed && !session_is_over(session))
        return keep_searching(link, result, &cause, error);
    link->search = (struct search){0};
    link->welcomed = welcomed;
    link->was_welcomed = true;
    return result == CONNECTION_OK && !(wait && is_hosts_turn(link)) ? MULTIBUS_OK : MULTIBUS_AGAIN;
}

static int descriptor(const void *context, bool *writable, int *timeout_ms)
{
    const struct socket_link *link = context;
    const int socket = connection_descriptor(link->connection, writable);
    if (link->unsent && connection_is_open(link->connection))
        *writable = true;
    if (link->welcomed)
        *timeout_ms = TCP_CHECK_MS;
    else
        *timeout_ms = socket < 0 ? pause_left_ms(link) : (int)(LONGEST_PAUSE_NS / NS_PER_MS);
    return socket;
}

static void close_link(void *context, struct session *session)
{
    struct socket_link *link = context;
    struct text ignored;
    if (connection_is_open(link->connection))
        (void)connection_exchange(link->connection, session_output(session), &link->received, false,
                                  &ignored);
    connection_free(link->connection);
    buffer_free(&link->received);
    free(link);
}

bool socket_link_create(struct link *link, const char *address, const char *key_path,
                        uint64_t retry_ns, struct text *error)
{
    struct socket_link *made = calloc(1, sizeof *made);
    if (made == NULL)
        return text_set(error, "out of memory");
    made->connection = connection_create(address, key_path, error);
    if (made->connection == NULL) {
        free(made);
        return false;
    }
    text_set(&made->address, "%s", address);
    made->retry_ns = retry_ns;
    *link = (struct link){
        .context = made, .exchange = exchange, .descriptor = descriptor, .close = close_link};
    return true;
}
