#include "system/fingerprint.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

/* The System is hashed as it is packed, because its images can be large. */
struct hasher {
    ProtobufCBuffer base;
    XXH64_state_t state;
};

static void absorb(ProtobufCBuffer *base, size_t size, const uint8_t *bytes)
{
    (void)XXH64_update(&((struct hasher *)base)->state, bytes, size);
}

uint64_t system_fingerprint(const Multibus__System *system)
{
    struct hasher hasher = {.base.append = absorb};
    (void)XXH64_reset(&hasher.state, 0);
    (void)multibus__system__pack_to_buffer(system, &hasher.base);
    return XXH64_digest(&hasher.state);
}
