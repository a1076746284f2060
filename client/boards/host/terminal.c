#include "host/terminal.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#include <multibus/cycles.h>

#include "base/clock.h"

enum {
    TYPE_AHEAD_BYTES = 64 * 1024, /* further keys wait in the kernel */
    IDLE_WAIT_MS = 10,
    QUIET_NS = 1000 * 1000 /* a program that polls its UART must not make a system call each time */
};

static struct {
    volatile sig_atomic_t is_terminal;
    struct termios cooked;
    struct termios raw;
    uint8_t escape;
    bool escaped;
    bool ended;
    uint64_t quiet_until_ns;
    uint8_t keys[TYPE_AHEAD_BYTES];
    size_t first;
    size_t count;
    int print_error;
} terminal;

/* A background job that set the mode would be stopped, or would spoil it for the shell. */
static void set_mode(const struct termios *mode)
{
    if (!terminal.is_terminal)
        return;
    const pid_t foreground = tcgetpgrp(STDIN_FILENO);
    if (foreground <= 0 || foreground == getpgrp())
        tcsetattr(STDIN_FILENO, TCSANOW, mode);
}

void terminal_restore(void)
{
    set_mode(&terminal.cooked);
}

void terminal_resume(void)
{
    set_mode(&terminal.raw);
}

bool terminal_open(uint8_t escape)
{
    if (tcgetattr(STDIN_FILENO, &terminal.cooked) != 0)
        return false;
    terminal.raw = terminal.cooked;
    cfmakeraw(&terminal.raw);
    /* The daemon's log and summary may share the screen. */
    terminal.raw.c_oflag = terminal.cooked.c_oflag;
    terminal.escape = escape;
    terminal.is_terminal = true;
    terminal_resume();
    return true;
}

void terminal_close(void)
{
    terminal_restore();
    terminal.is_terminal = false;
}

static bool is_ready(int descriptor, short events, int timeout_ms)
{
    struct pollfd wanted = {.fd = descriptor, .events = events};
    return poll(&wanted, 1, timeout_ms) > 0;
}

void terminal_print(void *context, uint8_t byte)
{
    (void)context;
    while (terminal.print_error == 0 && write(STDOUT_FILENO, &byte, 1) != 1) {
        if (errno == EAGAIN)
            is_ready(STDOUT_FILENO, POLLOUT, -1);
        else
            terminal.print_error = errno;
    }
}

int terminal_error(void)
{
    return terminal.print_error;
}

/* Keeps the new keys that come before the escape key. */
static void keep_keys(size_t count)
{
    const uint8_t *keys = terminal.keys + terminal.count;
    const uint8_t *escape = terminal.escape ? memchr(keys, terminal.escape, count) : NULL;
    terminal.escaped = escape != NULL;
    terminal.count += escape ? (size_t)(escape - keys) : count;
}

static void read_keys(int timeout_ms)
{
    if (terminal.ended || terminal.escaped || terminal.count == TYPE_AHEAD_BYTES)
        return;
    if (timeout_ms == 0 && clock_now_ns() < terminal.quiet_until_ns)
        return;
    if (!is_ready(STDIN_FILENO, POLLIN, timeout_ms)) {
        terminal.quiet_until_ns = clock_now_ns() + QUIET_NS;
        return;
    }
    memmove(terminal.keys, terminal.keys + terminal.first, terminal.count);
    terminal.first = 0;
    const ssize_t count =
        read(STDIN_FILENO, terminal.keys + terminal.count, TYPE_AHEAD_BYTES - terminal.count);
    if (count > 0)
        keep_keys((size_t)count);
    else
        terminal.ended = count == 0 || (errno != EINTR && errno != EAGAIN);
}

int terminal_key(void *context, bool idle)
{
    (void)context;
    if (terminal.count == 0)
        read_keys(idle ? IDLE_WAIT_MS : 0);
    if (terminal.count == 0)
        return terminal.ended ? MULTIBUS_NO_MORE_KEYS : MULTIBUS_NO_KEY;
    terminal.count--;
    return terminal.keys[terminal.first++];
}

bool terminal_escaped(void)
{
    if (terminal.escape != 0)
        read_keys(0);
    return terminal.escaped;
}
