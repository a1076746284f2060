/* The floor: a hub and some processes that swap 16 bytes a step over loopback TCP, and do nothing
 * else. Usage: floor CLIENTS STEPS. It prints the steps a second. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    MESSAGE_SIZE = 16,
    MAX_CLIENTS = 32
};

static void require(bool done, const char *what)
{
    if (!done) {
        perror(what);
        exit(EXIT_FAILURE);
    }
}

static int without_delay(int socket)
{
    const int on = 1;
    require(setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0, "socket");
    return socket;
}

static void put(int socket)
{
    static const char message[MESSAGE_SIZE];
    require(send(socket, message, sizeof message, 0) == MESSAGE_SIZE, "send");
}

static bool get(int socket)
{
    char message[MESSAGE_SIZE];
    return recv(socket, message, sizeof message, MSG_WAITALL) == MESSAGE_SIZE;
}

static void be_client(const struct sockaddr_in *hub)
{
    const int link = without_delay(socket(AF_INET, SOCK_STREAM, 0));
    require(connect(link, (const struct sockaddr *)hub, sizeof *hub) == 0, "connect");
    while (get(link))
        put(link);
    exit(EXIT_SUCCESS);
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
    const long clients = argc == 3 ? strtol(argv[1], NULL, 10) : 0;
    const long steps = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
    require(clients > 0 && clients <= MAX_CLIENTS && steps > 0, "usage: floor CLIENTS STEPS");
    struct sockaddr_in hub = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof hub;
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    require(bind(listener, (struct sockaddr *)&hub, size) == 0 &&
                listen(listener, MAX_CLIENTS) == 0 &&
                getsockname(listener, (struct sockaddr *)&hub, &size) == 0,
            "listen");
    for (long i = 0; i < clients; i++) {
        if (fork() == 0)
            be_client(&hub);
    }
    int links[MAX_CLIENTS];
    for (long i = 0; i < clients; i++)
        links[i] = without_delay(accept(listener, NULL, NULL));

    const double start = seconds();
    for (long step = 0; step < steps; step++) {
        for (long i = 0; i < clients; i++)
            put(links[i]);
        for (long i = 0; i < clients; i++)
            require(get(links[i]), "recv");
    }
    printf("%.0f\n", (double)steps / (seconds() - start));
    for (long i = 0; i < clients; i++) {
        close(links[i]);
        wait(NULL);
    }
    return EXIT_SUCCESS;
}
