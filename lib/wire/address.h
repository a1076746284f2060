/* Where a daemon is: HOST:PORT, [V6]:PORT or unix:PATH, and the socket addresses that this means.
 */
#ifndef WIRE_ADDRESS_H
#define WIRE_ADDRESS_H

#include <netinet/in.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "base/text.h"

#define DEFAULT_ADDRESS "127.0.0.1:8289"

enum {
    MAX_HOST_LENGTH = 255,
    MAX_ENDPOINTS = 16
};

struct address {
    bool is_unix;
    char name[MAX_HOST_LENGTH + 1]; /* the host without brackets, or the path */
    uint16_t port;
};

struct endpoint {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
        struct sockaddr_un local;
    } socket;
    socklen_t size;
};

struct endpoints {
    size_t count;
    struct endpoint each[MAX_ENDPOINTS];
};

/* Looks at the text only. Port 0 is accepted, for a listener. */
bool address_parse(const char *text, struct address *address, struct text *error);
struct text address_text(const struct address *address);
/* Gives at least one endpoint, and none twice. It blocks while a host name is looked up. */
bool address_resolve(const struct address *address, struct endpoints *endpoints,
                     struct text *error);

/* A socket's own end, and its peer's. */
bool endpoint_of_socket(int socket, struct endpoint *endpoint);
bool endpoint_of_peer(int socket, struct endpoint *endpoint);
bool endpoint_equals(const struct endpoint *one, const struct endpoint *other);
/* Whether only this machine can reach it: loopback, or a Unix socket. */
bool endpoint_is_local(const struct endpoint *endpoint);
/* In numbers, as address_parse takes it. */
struct text endpoint_text(const struct endpoint *endpoint);

#endif
