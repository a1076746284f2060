/* A hash of all that a System says, images and rules included. */
#ifndef SYSTEM_FINGERPRINT_H
#define SYSTEM_FINGERPRINT_H

#include "system.pb-c.h"

/* It finds accidents, not forgery. Stored states hold it, so it must never change. */
uint64_t system_fingerprint(const Multibus__System *system);

#endif
