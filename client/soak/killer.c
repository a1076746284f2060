#include "soak/killer.h"

#include "tool/control/remote.h"
#include "wire/frame.h"

bool killer_open(struct killer *killer, const struct disturbance *plan, const char *address,
                 struct text *error)
{
    *killer = (struct killer){.plan = plan, .victim = NO_VICTIM};
    killer->connection = connection_create(address, NULL, error);
    return killer->connection != NULL;
}

void killer_close(struct killer *killer)
{
    if (killer->connection != NULL)
        connection_free(killer->connection);
    buffer_free(&killer->out);
    buffer_free(&killer->in);
}

static void ask(struct killer *killer, Multibus__Action action, uint64_t count)
{
    Multibus__Request request = request_for(action);
    request.count = count;
    Multibus__ToHub message = MULTIBUS__TO_HUB__INIT;
    message.kind_case = MULTIBUS__TO_HUB__KIND_REQUEST;
    message.request = &request;
    frame_append(&killer->out, &message.base);
    killer->resuming = action == MULTIBUS__ACTION__RESUME;
}

static void greet(struct killer *killer)
{
    Multibus__Hello hello = MULTIBUS__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    Multibus__ToHub message = MULTIBUS__TO_HUB__INIT;
    message.kind_case = MULTIBUS__TO_HUB__KIND_HELLO;
    message.hello = &hello;
    killer->in.size = killer->out.size = 0;
    frame_append(&killer->out, &message.base);
    ask(killer, MULTIBUS__ACTION__STATUS, 0);
}

/* The bus is set going again first, so that the victim dies with messages on their way. */
static void go_on(struct killer *killer, const Multibus__Status *status)
{
    const struct disturbance *plan = killer->plan;
    killer->done =
        killer->resuming || status == NULL || status->outcome != MULTIBUS__OUTCOME__RUNNING;
    if (killer->done)
        return;
    if (killer->next < plan->kill_count && status->bclks >= plan->kills[killer->next].bclk)
        killer->victim = (int)plan->kills[killer->next++].victim;
    const uint64_t stop =
        killer->next < plan->kill_count ? plan->kills[killer->next].bclk : plan->last_kill_bclk;
    if (stop > status->bclks)
        ask(killer, MULTIBUS__ACTION__STEP, stop - status->bclks);
    else
        ask(killer,
            killer->victim != NO_VICTIM ? MULTIBUS__ACTION__STATUS : MULTIBUS__ACTION__RESUME, 0);
}

static void take_replies(struct killer *killer)
{
    size_t offset = 0;
    ProtobufCMessage *taken = NULL;
    while (frame_take(&killer->in, &offset, &multibus__to_client__descriptor, &taken) ==
           FRAME_TAKEN) {
        const Multibus__ToClient *message = (const Multibus__ToClient *)taken;
        if (message->kind_case == MULTIBUS__TO_CLIENT__KIND_REPLY)
            go_on(killer, message->reply->status);
        protobuf_c_message_free_unpacked(taken, NULL);
    }
    buffer_consume(&killer->in, offset);
}

static void exchange(struct killer *killer)
{
    struct text ignored; /* a daemon that is down is on its way back, or the run is over */
    if (!connection_is_open(killer->connection)) {
        if (connection_dial(killer->connection, false, &ignored) != CONNECTION_OK)
            return;
        greet(killer);
    }
    connection_exchange(killer->connection, &killer->out, &killer->in, false, &ignored);
}

int killer_poll(struct killer *killer)
{
    const int victim = killer->victim;
    killer->victim = NO_VICTIM;
    if (victim != NO_VICTIM)
        return victim;
    exchange(killer);
    take_replies(killer);
    if (killer->out.size > 0)
        exchange(killer);
    return NO_VICTIM;
}
