/* The link over TCP or a Unix socket, which connects again when it drops. */
#ifndef LINK_SOCKET_H
#define LINK_SOCKET_H

#include "core/link.h"

/* Checks the address and reads the key file (NULL for none), but does not connect yet. */
bool socket_link_create(struct link *link, const char *address, const char *key_path,
                        uint64_t retry_ns, struct text *error);

#endif
