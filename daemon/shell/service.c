#include "shell/service.h"

#include <stdlib.h>

#ifdef HAVE_SYSTEMD

#include <systemd/sd-daemon.h>

enum {
    MEALS_PER_TIMEOUT = 3,
    US_PER_MS = 1000
};

bool service_take_sockets(struct listener *listener, struct text *error)
{
    *listener = (struct listener){0};
    const int count = sd_listen_fds(true);
    if (count < 0 || count > MAX_ENDPOINTS)
        return text_set(error, "LISTEN_FDS must pass at most %d open sockets", MAX_ENDPOINTS);
    for (int socket = SD_LISTEN_FDS_START; socket < SD_LISTEN_FDS_START + count; socket++) {
        if (sd_is_socket(socket, AF_UNSPEC, SOCK_STREAM, true) <= 0)
            return text_set(error, "an activated socket must be ListenStream= with Accept=no");
        listener->sockets[listener->count++] = socket;
    }
    return true;
}

static void feed_watchdog(uv_timer_t *watchdog)
{
    (void)watchdog;
    (void)sd_notify(false, "WATCHDOG=1");
}

void service_ready(uv_timer_t *watchdog)
{
    (void)sd_notify(false, "READY=1");
    uint64_t timeout_us = 0;
    if (sd_watchdog_enabled(false, &timeout_us) <= 0)
        return;
    const uint64_t period_ms = timeout_us / US_PER_MS / MEALS_PER_TIMEOUT + 1;
    (void)uv_timer_start(watchdog, feed_watchdog, period_ms, period_ms);
}

void service_stopping(void)
{
    (void)sd_notify(false, "STOPPING=1");
}

#else

bool service_take_sockets(struct listener *listener, struct text *error)
{
    *listener = (struct listener){0};
    return getenv("LISTEN_FDS") == NULL ||
           text_set(error, "socket activation needs a build with libsystemd");
}

void service_ready(uv_timer_t *watchdog)
{
    (void)watchdog;
}

void service_stopping(void)
{
}

#endif
