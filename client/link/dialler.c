#include "link/dialler.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "wire/tcp.h"

/* Time for a lost SYN to be sent again, after which the next endpoint gets its turn. */
#define CONNECT_NS (2500 * NS_PER_MS)

bool dialler_init(struct dialler *dialler, const char *address, struct text *error)
{
    *dialler = (struct dialler){.socket = -1};
    if (!address_parse(address, &dialler->address, error))
        return false;
    return dialler->address.is_unix || dialler->address.port != 0 ||
           text_set(error, "bad address '%s': port 0 is only for listening", address);
}

void dialler_cancel(struct dialler *dialler)
{
    if (dialler->socket >= 0)
        (void)close(dialler->socket);
    dialler->socket = -1;
}

/* A refusal from one endpoint says more than the lack of a route to another. */
static void give_up_endpoint(struct dialler *dialler, int fault)
{
    dialler_cancel(dialler);
    if (dialler->fault != ECONNREFUSED)
        dialler->fault = fault;
}

static void try_next_endpoint(struct dialler *dialler)
{
    const struct endpoint *endpoint = &dialler->endpoints.each[dialler->next++];
    dialler->deadline_ns = clock_now_ns() + CONNECT_NS;
    dialler->socket =
        socket(endpoint->socket.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (dialler->socket < 0 ||
        (connect(dialler->socket, &endpoint->socket.any, endpoint->size) != 0 &&
         errno != EINPROGRESS))
        give_up_endpoint(dialler, errno);
}

/* While nobody listens, TCP may pick the daemon's port for this end and connect it to itself. The
 * socket is then reset, so that no TIME_WAIT keeps the daemon from its port. */
static bool met_itself(int socket)
{
    struct endpoint own;
    struct endpoint peer;
    if (!endpoint_of_socket(socket, &own) || !endpoint_of_peer(socket, &peer) ||
        !endpoint_equals(&own, &peer))
        return false;
    const struct linger reset = {.l_onoff = 1, .l_linger = 0};
    (void)setsockopt(socket, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
    return true;
}

/* 0 once connected, EINPROGRESS until then, or why it failed. */
static int progress(const struct dialler *dialler, bool wait)
{
    struct pollfd ready = {.fd = dialler->socket, .events = POLLOUT};
    if (poll(&ready, 1, wait ? CONNECTION_WAIT_MS : 0) <= 0)
        return clock_now_ns() < dialler->deadline_ns ? EINPROGRESS : ETIMEDOUT;
    int fault = 0;
    socklen_t size = sizeof fault;
    if (getsockopt(dialler->socket, SOL_SOCKET, SO_ERROR, &fault, &size) != 0)
        return errno;
    return fault == 0 && met_itself(dialler->socket) ? ECONNREFUSED : fault;
}

enum connection_result dialler_step(struct dialler *dialler, bool wait, int *socket,
                                    struct text *error)
{
    if (dialler->socket < 0) {
        dialler->next = 0;
        dialler->fault = 0;
        if (!address_resolve(&dialler->address, &dialler->endpoints, error))
            return CONNECTION_LOST;
    }
    for (;; wait = false) {
        while (dialler->socket < 0 && dialler->next < dialler->endpoints.count)
            try_next_endpoint(dialler);
        if (dialler->socket < 0) {
            text_set(error, "%s", strerror(dialler->fault));
            return CONNECTION_LOST;
        }
        const int fault = progress(dialler, wait);
        if (fault == EINPROGRESS)
            return CONNECTION_AGAIN;
        if (fault == 0)
            break;
        give_up_endpoint(dialler, fault);
    }
    tcp_tune(dialler->socket);
    *socket = dialler->socket;
    dialler->socket = -1;
    return CONNECTION_OK;
}
