#include "tool/guardian.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    POLL_MS = 10,
    PATIENCE_MS = 3000
};

/* Puts `next` in the place of `old`. A free place holds 0. */
struct change {
    pid_t old;
    pid_t next;
};

static void apply(pid_t *wards, struct change change)
{
    for (size_t i = 0; i < GUARDIAN_MAX_WARDS; i++) {
        if (wards[i] == change.old) {
            wards[i] = change.next;
            return;
        }
    }
}

/* Forgets those that have gone, and returns whether any is left. */
static bool signal_all(pid_t *wards, int signal)
{
    bool any = false;
    for (size_t i = 0; i < GUARDIAN_MAX_WARDS; i++) {
        if (wards[i] != 0 && kill(wards[i], signal) != 0)
            wards[i] = 0;
        any |= wards[i] != 0;
    }
    return any;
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
    pid_t wards[GUARDIAN_MAX_WARDS] = {0};
    struct change change;
    while (recv(STDIN_FILENO, &change, sizeof change, 0) == sizeof change)
        apply(wards, change);
    signal_all(wards, SIGCONT);
    signal_all(wards, SIGTERM);
    for (int waited = 0; waited < PATIENCE_MS && signal_all(wards, 0); waited += POLL_MS)
        (void)poll(NULL, 0, POLL_MS);
    signal_all(wards, SIGKILL);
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

static void tell(const struct guardian *guardian, struct change change)
{
    (void)TEMP_FAILURE_RETRY(send(guardian->socket, &change, sizeof change, MSG_NOSIGNAL));
}

void guardian_watch(const struct guardian *guardian, pid_t ward)
{
    tell(guardian, (struct change){0, ward});
}

void guardian_forget(const struct guardian *guardian, pid_t ward)
{
    tell(guardian, (struct change){ward, 0});
}
