#include "shell/keyboard.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    BACKGROUND_PAUSE_MS = 500
};

static void on_readable(uv_poll_t *poll, int status, int events);

static void watch(struct keyboard *keyboard)
{
    (void)uv_poll_start(&keyboard->poll, UV_READABLE, on_readable);
}

static void on_pause_over(uv_timer_t *pause)
{
    watch(pause->data);
}

static bool is_in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

/* The journal has the keys that were typed before a restart, so the file goes on after those. Its
 * offset is never moved, so the start is the same whether the next daemon opens the file again or
 * inherits the descriptor. */
static ssize_t read_file(struct keyboard *keyboard)
{
    const off_t offset = keyboard->start + (off_t)hub_keys_typed(keyboard->hub);
    return TEMP_FAILURE_RETRY(pread(STDIN_FILENO, keyboard->keys, sizeof keyboard->keys, offset));
}

static void read_keys(struct keyboard *keyboard)
{
    const ssize_t count = keyboard->start >= 0
                              ? read_file(keyboard)
                              : read(STDIN_FILENO, keyboard->keys, sizeof keyboard->keys);
    keyboard->next = 0;
    keyboard->count = count > 0 ? (size_t)count : 0;
    if (count > 0)
        return;
    if (count < 0 && !keyboard->is_file && (errno == EAGAIN || errno == EINTR)) {
        watch(keyboard);
        return;
    }
    /* To take a failed read of a file for its end would change the run. EBADF is from nohup. */
    if (count < 0 && keyboard->start >= 0 && errno != EBADF && errno != EISDIR)
        text_set(&keyboard->failure, "cannot read standard input: %s", strerror(errno));
    else
        hub_end_keys(keyboard->hub);
    keyboard->hub = NULL;
}

/* What is typed while the daemon is a background job belongs to the shell. */
static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)status; /* the read finds any error */
    (void)events;
    struct keyboard *keyboard = poll->data;
    (void)uv_poll_stop(poll);
    if (is_in_background())
        (void)uv_timer_start(&keyboard->pause, on_pause_over, BACKGROUND_PAUSE_MS, 0);
    else
        read_keys(keyboard);
}

void keyboard_start(struct keyboard *keyboard, uv_loop_t *loop, struct hub *hub)
{
    if (!hub_wants_keys(hub))
        return;
    keyboard->hub = hub;
    /* libuv makes it non-blocking, for standard output and every process that shares it too. */
    const int flags = fcntl(STDIN_FILENO, F_GETFL);
    keyboard->is_file = uv_poll_init(loop, &keyboard->poll, STDIN_FILENO) != 0;
    (void)fcntl(STDIN_FILENO, F_SETFL, flags);
    keyboard->start = keyboard->is_file ? lseek(STDIN_FILENO, 0, SEEK_CUR) : -1;
    if (keyboard->is_file)
        return;
    (void)uv_timer_init(loop, &keyboard->pause);
    keyboard->poll.data = keyboard;
    keyboard->pause.data = keyboard;
    watch(keyboard);
}

bool keyboard_offer(struct keyboard *keyboard)
{
    bool gave = false;
    while (keyboard->hub != NULL) {
        if (keyboard->next == keyboard->count && keyboard->is_file) {
            read_keys(keyboard);
            gave = true;
            continue;
        }
        const size_t left = keyboard->count - keyboard->next;
        const size_t taken =
            left > 0 ? hub_type(keyboard->hub, keyboard->keys + keyboard->next, left) : 0;
        if (taken == 0)
            break;
        gave = true;
        keyboard->next += taken;
        if (taken == left && !keyboard->is_file)
            watch(keyboard);
    }
    return gave;
}

void keyboard_stop(struct keyboard *keyboard)
{
    if (keyboard->hub != NULL && !keyboard->is_file) {
        (void)uv_poll_stop(&keyboard->poll);
        (void)uv_timer_stop(&keyboard->pause);
    }
    keyboard->hub = NULL;
}
