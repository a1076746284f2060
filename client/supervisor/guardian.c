#include "supervisor/guardian.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    POLL_MS = 5,
    DAEMON_END_MS = 3000,
    BOARDS_END_MS = 1500
};

struct change {
    uint32_t process;
    pid_t target;
};

/* kill() also finds a process that has exited, until its new parent reaps it, and a container's
 * first process may never do that. */
static bool is_zombie(pid_t pid)
{
    struct text path;
    text_set(&path, "/proc/%ld/stat", (long)pid);
    char line[128] = "";
    const int file = open(path.text, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const char *name_end = read(file, line, sizeof line - 1) > 0 ? strrchr(line, ')') : NULL;
    (void)close(file);
    return name_end != NULL && strncmp(name_end, ") Z", 3) == 0;
}

/* Forgets those that have gone, and returns whether any is left. */
static bool signal_all(pid_t *targets, size_t count, int signal)
{
    bool any = false;
    for (size_t i = 0; i < count; i++) {
        if (targets[i] != 0 && kill(targets[i], signal) != 0)
            targets[i] = 0;
        any |= targets[i] != 0;
    }
    return any;
}

/* A daemon starts no process, so it is enough that the leader of its group has exited. */
static void end_daemon(pid_t target)
{
    signal_all(&target, 1, SIGCONT);
    signal_all(&target, 1, SIGTERM);
    for (int waited = 0; signal_all(&target, 1, 0) && !is_zombie(abs(target)); waited += POLL_MS) {
        if (waited >= DAEMON_END_MS) {
            signal_all(&target, 1, SIGKILL);
            return;
        }
        (void)poll(NULL, 0, POLL_MS);
    }
}

static void end_boards(pid_t *targets)
{
    signal_all(targets, MAX_BOARDS, SIGCONT);
    signal_all(targets, MAX_BOARDS, SIGTERM);
    for (int waited = 0; waited < BOARDS_END_MS && signal_all(targets, MAX_BOARDS, 0);
         waited += POLL_MS)
        (void)poll(NULL, 0, POLL_MS);
    signal_all(targets, MAX_BOARDS, SIGKILL);
}

/* It must outlive whatever ends its parent's process group, and hold none of its files open. */
static void stand_apart(int socket)
{
    sigset_t all;
    (void)sigfillset(&all);
    (void)sigprocmask(SIG_SETMASK, &all, NULL);
    (void)setsid();
    (void)prctl(PR_SET_NAME, "multibus-guard");
    (void)dup2(socket, STDIN_FILENO);
    closefrom(STDOUT_FILENO);
}

static _Noreturn void guard(int socket)
{
    stand_apart(socket);
    pid_t targets[MAX_PROCESSES] = {0};
    struct change change;
    while (recv(STDIN_FILENO, &change, sizeof change, 0) == sizeof change)
        targets[change.process] = change.target;
    end_daemon(targets[THE_DAEMON]);
    end_boards(targets);
    _exit(0);
}

bool guardian_start(struct guardian *guardian, struct text *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return text_set(error, "cannot make a socket: %s", strerror(errno));
    *guardian = (struct guardian){fork(), ends[0]};
    if (guardian->pid == 0) {
        (void)close(ends[0]);
        guard(ends[1]);
    }
    if (guardian->pid < 0) {
        text_set(error, "cannot start a process: %s", strerror(errno));
        (void)close(ends[0]);
    }
    (void)close(ends[1]);
    return guardian->pid > 0;
}

void guardian_stop(const struct guardian *guardian)
{
    (void)shutdown(guardian->socket, SHUT_WR);
    (void)close(guardian->socket);
    (void)TEMP_FAILURE_RETRY(waitpid(guardian->pid, NULL, 0));
}

void guardian_watch(const struct guardian *guardian, uint32_t process, pid_t target)
{
    assert(process < MAX_PROCESSES);
    const struct change change = {process, target};
    (void)TEMP_FAILURE_RETRY(send(guardian->socket, &change, sizeof change, MSG_NOSIGNAL));
}
