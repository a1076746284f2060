#include "wire/tcp.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

enum {
    KEEPALIVE_IDLE_SECONDS = 10,
    KEEPALIVE_INTERVAL_SECONDS = 5,
    UNANSWERED_TRIES = 3,
    DEAD_MS = (KEEPALIVE_IDLE_SECONDS + UNANSWERED_TRIES * KEEPALIVE_INTERVAL_SECONDS) * 1000
};

static bool set_option(int socket, int level, int name, int value)
{
    return setsockopt(socket, level, name, &value, sizeof value) == 0;
}

void tcp_tune(int socket)
{
    if (!set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1))
        return;
    (void)set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    (void)set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_SECONDS);
    (void)set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_SECONDS);
    (void)set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, UNANSWERED_TRIES);
}

/* Keepalive rests while data is in flight. TCP_USER_TIMEOUT would cover that, but it also drops a
 * stopped peer whose window has filled, though its kernel answers every probe. */
bool tcp_is_dead(int socket)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof info;
    if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) != 0)
        return false;
    const bool unanswered =
        info.tcpi_retransmits >= UNANSWERED_TRIES || info.tcpi_probes >= UNANSWERED_TRIES;
    return unanswered && info.tcpi_last_ack_recv >= DEAD_MS;
}
