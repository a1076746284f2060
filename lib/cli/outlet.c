#include "cli/outlet.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/buffer.h"

/* The descriptor is the thread's while there is a backlog, and else the owner's, so bytes keep
 * their order. Once there is a thread, it is the one that frees the outlet. */
struct outlet {
    int descriptor; /* -1 until `path` has been opened */
    char *path;     /* NULL for a descriptor that is only borrowed */
    struct waker waker;
    bool is_direct; /* the owner does all the writing */
    bool has_thread;
    uint64_t accepted;
    _Atomic uint64_t delivered;
    _Atomic int fault;

    pthread_mutex_t lock; /* guards the rest, and each call of the waker */
    pthread_cond_t changed;
    struct buffer queue;
    bool has_ended;
    bool is_abandoned;
};

static struct outlet *create(int descriptor, struct waker waker)
{
    struct outlet *outlet = malloc(sizeof *outlet);
    if (outlet != NULL)
        *outlet = (struct outlet){.descriptor = descriptor,
                                  .waker = waker,
                                  .is_direct = waker.wake == NULL,
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .changed = PTHREAD_COND_INITIALIZER};
    return outlet;
}

struct outlet *outlet_of_descriptor(int descriptor, struct waker waker)
{
    struct outlet *outlet = create(descriptor, waker);
    struct stat status;
    if (outlet != NULL && fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode))
        outlet->is_direct = true;
    return outlet;
}

struct outlet *outlet_of_path(const char *path, struct waker waker)
{
    struct outlet *outlet = create(-1, waker);
    if (outlet != NULL && (outlet->path = strdup(path)) != NULL)
        return outlet;
    free(outlet);
    return NULL;
}

static void close_path(struct outlet *outlet)
{
    if (outlet->path != NULL && outlet->descriptor >= 0)
        (void)close(outlet->descriptor);
    outlet->descriptor = -1;
}

static void destroy(struct outlet *outlet)
{
    close_path(outlet);
    (void)pthread_cond_destroy(&outlet->changed);
    (void)pthread_mutex_destroy(&outlet->lock);
    buffer_free(&outlet->queue);
    free(outlet->path);
    free(outlet);
}

void outlet_fail(struct outlet *outlet, int fault)
{
    int none = 0;
    (void)atomic_compare_exchange_strong(&outlet->fault, &none, fault);
}

/* The only function that waits: for a FIFO to get a reader, and for the reader to make room. */
static void deliver(struct outlet *outlet, const uint8_t *bytes, size_t size)
{
    for (size_t done = 0; done < size && outlet->fault == 0;) {
        if (outlet->descriptor < 0 && outlet->path != NULL)
            outlet->descriptor = open(outlet->path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        const ssize_t count =
            outlet->descriptor >= 0 ? write(outlet->descriptor, bytes + done, size - done) : -1;
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN) /* another process has made it non-blocking */
            (void)poll(&(struct pollfd){outlet->descriptor, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            outlet_fail(outlet, errno);
    }
    if (outlet->fault == 0)
        outlet->delivered += size;
}

/* It writes small pieces, so that the owner can tell a slow reader from one that has stopped. */
static void *write_queue(void *argument)
{
    struct outlet *outlet = argument;
    struct buffer batch = {0};
    size_t done = 0;
    (void)pthread_mutex_lock(&outlet->lock);
    while (!outlet->is_abandoned) {
        if (done < batch.size) {
            const size_t size = batch.size - done < PIPE_BUF ? batch.size - done : PIPE_BUF;
            (void)pthread_mutex_unlock(&outlet->lock);
            deliver(outlet, batch.bytes + done, size);
            done += size;
            (void)pthread_mutex_lock(&outlet->lock);
            if (!outlet->is_abandoned)
                outlet->waker.wake(outlet->waker.context);
        } else if (outlet->queue.size > 0) {
            const struct buffer emptied = {batch.bytes, 0, batch.capacity};
            batch = outlet->queue;
            outlet->queue = emptied;
            done = 0;
        } else {
            if (outlet->has_ended)
                close_path(outlet);
            (void)pthread_cond_wait(&outlet->changed, &outlet->lock);
        }
    }
    (void)pthread_mutex_unlock(&outlet->lock);
    buffer_free(&batch);
    destroy(outlet);
    return NULL;
}

/* Pipes and sockets can be written without waiting, on most kernels. If this fails for any reason,
 * the thread tries, and finds out why. */
static size_t write_at_once(struct outlet *outlet, const void *bytes, size_t size)
{
    if (outlet_backlog(outlet) > 0 || outlet->descriptor < 0)
        return 0;
    const struct iovec all = {(void *)bytes, size};
    const ssize_t count = pwritev2(outlet->descriptor, &all, 1, -1, RWF_NOWAIT);
    return count > 0 ? (size_t)count : 0;
}

static void enqueue(struct outlet *outlet, const uint8_t *bytes, size_t size)
{
    const int fault = outlet->has_thread ? 0 : background_start(write_queue, outlet);
    if (fault != 0) {
        outlet_fail(outlet, fault);
        return;
    }
    outlet->has_thread = true;
    (void)pthread_mutex_lock(&outlet->lock);
    if (!buffer_append(&outlet->queue, bytes, size))
        outlet_fail(outlet, ENOMEM);
    (void)pthread_cond_signal(&outlet->changed);
    (void)pthread_mutex_unlock(&outlet->lock);
}

void outlet_write(struct outlet *outlet, const void *bytes, size_t size)
{
    assert(!outlet->has_ended);
    if (size == 0 || outlet->fault != 0)
        return;
    if (outlet->is_direct) {
        outlet->accepted += size;
        deliver(outlet, bytes, size);
        return;
    }
    const size_t done = write_at_once(outlet, bytes, size);
    outlet->accepted += size;
    outlet->delivered += done;
    if (done < size)
        enqueue(outlet, (const uint8_t *)bytes + done, size - done);
}

static void tell_thread(struct outlet *outlet, bool *flag)
{
    (void)pthread_mutex_lock(&outlet->lock);
    *flag = true;
    (void)pthread_cond_signal(&outlet->changed);
    (void)pthread_mutex_unlock(&outlet->lock);
}

void outlet_end(struct outlet *outlet)
{
    tell_thread(outlet, &outlet->has_ended);
    if (!outlet->has_thread)
        close_path(outlet);
}

void outlet_free(struct outlet *outlet)
{
    if (outlet != NULL && outlet->has_thread)
        tell_thread(outlet, &outlet->is_abandoned);
    else if (outlet != NULL)
        destroy(outlet);
}

size_t outlet_backlog(const struct outlet *outlet)
{
    return outlet->fault == 0 ? (size_t)(outlet->accepted - outlet->delivered) : 0;
}

uint64_t outlet_delivered(const struct outlet *outlet)
{
    return outlet->delivered;
}

int outlet_fault(const struct outlet *outlet)
{
    return outlet->fault;
}
