#include "host/signals.h"

#include <errno.h>
#include <signal.h>
#include <stddef.h>
#include <unistd.h>

#include "host/terminal.h"

enum {
    GRACE_SECONDS = 1
};

static volatile sig_atomic_t leaving;

static void on_grace_over(int number)
{
    (void)number;
    raise(leaving);
}

/* The board gets a moment to finish its trace. If it is stuck where no signal reaches it, as in the
 * look-up of a name, it then dies without. */
static void on_leave(int number)
{
    const int error = errno;
    leaving = number;
    terminal_restore();
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_grace_over}, NULL);
    alarm(GRACE_SECONDS);
    errno = error;
}

static void on_fatal(int number)
{
    terminal_restore();
    raise(number);
}

static void on_stop(int number)
{
    const int error = errno;
    (void)number;
    terminal_restore();
    raise(SIGSTOP);
    errno = error;
}

static void on_continue(int number)
{
    const int error = errno;
    (void)number;
    if (!leaving)
        terminal_resume();
    errno = error;
}

/* One that is ignored (nohup) or handled (a sanitizer, a profiler) is left so. */
static void catch_signal(int number, void (*handler)(int number), unsigned flags)
{
    struct sigaction action;
    if (sigaction(number, NULL, &action) != 0 || action.sa_handler != SIG_DFL)
        return;
    action = (struct sigaction){.sa_handler = handler, .sa_flags = (int)flags};
    sigaction(number, &action, NULL);
}

static bool is_harmless(int number)
{
    return number == SIGCHLD || number == SIGURG || number == SIGWINCH || number == SIGTTIN ||
           number == SIGTTOU;
}

void signals_catch(void)
{
    /* A write that fails says so by its result. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    catch_signal(SIGINT, on_leave, SA_RESETHAND);
    catch_signal(SIGTERM, on_leave, SA_RESETHAND);
    catch_signal(SIGHUP, on_leave, SA_RESETHAND);
    catch_signal(SIGTSTP, on_stop, SA_RESTART);
    catch_signal(SIGCONT, on_continue, SA_RESTART);
    for (int number = 1; number <= SIGRTMAX; number++)
        if (!is_harmless(number))
            catch_signal(number, on_fatal, SA_RESETHAND);
}

bool signals_ask_to_stop(void)
{
    return leaving != 0;
}

void signals_obey(void)
{
    if (leaving)
        raise(leaving);
}
