/* Threads for calls that may never return. Nobody joins them, so they cannot delay an exit. */
#ifndef CLI_BACKGROUND_H
#define CLI_BACKGROUND_H

/* How such a thread wakes the event loop. `wake` must be safe to call from any thread. */
struct waker {
    void (*wake)(void *context);
    void *context;
};

/* The thread gets no signal but SIGTTOU, which belongs to its writes. Returns 0 or an errno. */
int background_start(void *(*work)(void *argument), void *argument);

#endif
