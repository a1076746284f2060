#include "cli/background.h"

#include <pthread.h>
#include <signal.h>

enum {
    STACK_SIZE = 256 << 10
};

int background_start(void *(*work)(void *argument), void *argument)
{
    pthread_attr_t attributes;
    int fault = pthread_attr_init(&attributes);
    if (fault != 0)
        return fault;
    (void)pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    (void)pthread_attr_setstacksize(&attributes, STACK_SIZE);
    sigset_t blocked;
    sigset_t ours;
    (void)sigfillset(&blocked);
    (void)sigdelset(&blocked, SIGTTOU);
    (void)pthread_sigmask(SIG_BLOCK, &blocked, &ours);
    pthread_t thread;
    fault = pthread_create(&thread, &attributes, work, argument);
    (void)pthread_sigmask(SIG_SETMASK, &ours, NULL);
    (void)pthread_attr_destroy(&attributes);
    return fault;
}
