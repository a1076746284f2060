#include "tool/control/remote.h"

#include "base/clock.h"
#include "bus/limits.h"
#include "wire/frame.h"

#define DEFAULT_TIMEOUT_NS (10 * NS_PER_SECOND)

enum blame {
    LINK,
    ASKER
};

Multibus__Request request_for(Multibus__Action action)
{
    Multibus__Request request = MULTIBUS__REQUEST__INIT;
    request.action = action;
    return request;
}

static bool fail(struct remote *remote, enum blame blame, const char *what, const char *cause)
{
    remote->is_refused = blame == ASKER;
    return text_set(&remote->error, "%s the daemon at %s: %s", what, remote->address, cause);
}

/* Whether to go on after a result of the connection. */
static bool endures(struct remote *remote, enum connection_result result, uint64_t deadline_ns,
                    const char *what)
{
    if (result == CONNECTION_REFUSED)
        return fail(remote, ASKER, "refused by", remote->error.text);
    if (result == CONNECTION_LOST)
        return fail(remote, LINK, what, remote->error.text);
    return clock_now_ns() < deadline_ns || fail(remote, LINK, "gave up on", "no answer in time");
}

static uint64_t deadline_for(const struct remote *remote, Multibus__Action action)
{
    if (remote->timeout_ns > 0)
        return clock_now_ns() + remote->timeout_ns;
    const bool waits = action == MULTIBUS__ACTION__STEP || action == MULTIBUS__ACTION__WAIT;
    return waits ? NEVER : clock_now_ns() + DEFAULT_TIMEOUT_NS;
}

static bool queue(struct remote *remote, const Multibus__ToHub *message)
{
    return frame_append(&remote->out, &message->base) ||
           fail(remote, LINK, "cannot ask", "out of memory");
}

static bool dial(struct remote *remote)
{
    remote->is_refused = true;
    remote->connection = connection_create(remote->address, remote->key, &remote->error);
    if (remote->connection == NULL)
        return false;
    const uint64_t deadline_ns = deadline_for(remote, MULTIBUS__ACTION__STATUS);
    enum connection_result result;
    while ((result = connection_dial(remote->connection, true, &remote->error)) != CONNECTION_OK)
        if (!endures(remote, result, deadline_ns, "cannot reach"))
            return false;
    Multibus__Hello hello = MULTIBUS__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    Multibus__ToHub message = MULTIBUS__TO_HUB__INIT;
    message.kind_case = MULTIBUS__TO_HUB__KIND_HELLO;
    message.hello = &hello;
    return queue(remote, &message);
}

static void forget_last(struct remote *remote)
{
    multibus__to_client__free_unpacked(remote->last, NULL);
    remote->last = NULL;
}

static bool receive(struct remote *remote, uint64_t deadline_ns)
{
    forget_last(remote);
    for (;;) {
        size_t offset = 0;
        ProtobufCMessage *message = NULL;
        const enum frame_result frame =
            frame_take(&remote->in, &offset, &multibus__to_client__descriptor, &message);
        if (frame == FRAME_TAKEN) {
            remote->last = (Multibus__ToClient *)message;
            buffer_consume(&remote->in, offset);
            return true;
        }
        if (frame != FRAME_INCOMPLETE)
            return fail(remote, LINK, "cannot understand", frame_fault(frame));
        const enum connection_result result = connection_exchange(
            remote->connection, &remote->out, &remote->in, true, &remote->error);
        if (!endures(remote, result, deadline_ns, "lost"))
            return false;
    }
}

static bool receive_reply(struct remote *remote, uint64_t deadline_ns)
{
    while (receive(remote, deadline_ns)) {
        if (remote->last->kind_case == MULTIBUS__TO_CLIENT__KIND_REPLY)
            return true;
        if (remote->last->kind_case == MULTIBUS__TO_CLIENT__KIND_REFUSAL)
            return fail(remote, ASKER, "refused by", remote->last->refusal->reason);
    }
    return false;
}

static bool accept_reply(struct remote *remote, const Multibus__Request *request)
{
    const Multibus__Reply *reply = remote->last->reply;
    if (reply->error[0] != '\0') {
        remote->is_refused = true;
        return text_set(&remote->error, "%s", reply->error);
    }
    const bool is_whole = request->action == MULTIBUS__ACTION__PEEK
                              ? reply->data.len == request->count
                              : reply->status != NULL;
    return is_whole || fail(remote, LINK, "cannot understand", "its reply is incomplete");
}

static bool queue_request(struct remote *remote, const Multibus__Request *request)
{
    Multibus__ToHub message = MULTIBUS__TO_HUB__INIT;
    message.kind_case = MULTIBUS__TO_HUB__KIND_REQUEST;
    message.request = (Multibus__Request *)request;
    return queue(remote, &message);
}

/* They are sent together, so that the run cannot end, and the daemon exit, between two. */
const Multibus__Reply *remote_ask(struct remote *remote, const Multibus__Request *requests,
                                  size_t count)
{
    bool is_good = remote->connection != NULL || dial(remote);
    for (size_t i = 0; i < count && is_good; i++)
        is_good = queue_request(remote, &requests[i]);
    for (size_t i = 0; i < count && is_good; i++)
        is_good = receive_reply(remote, deadline_for(remote, requests[i].action)) &&
                  accept_reply(remote, &requests[i]);
    if (!is_good)
        remote_close(remote);
    return is_good ? remote->last->reply : NULL;
}

const Multibus__Status *remote_do(struct remote *remote, Multibus__Action action)
{
    Multibus__Request request = request_for(action);
    request.count = action == MULTIBUS__ACTION__STEP;
    const Multibus__Reply *reply = remote_ask(remote, &request, 1);
    return reply != NULL ? reply->status : NULL;
}

void remote_close(struct remote *remote)
{
    forget_last(remote);
    if (remote->connection != NULL)
        connection_free(remote->connection);
    remote->connection = NULL;
    buffer_free(&remote->in);
    buffer_free(&remote->out);
    remote->in = remote->out = (struct buffer){0};
}
