#include "bus/digest.h"

#include <endian.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

void digest_fold(struct digest *digest)
{
    for (size_t i = 0; i < digest->used; i++)
        digest->block[i] = htole64(digest->block[i]);
    digest->hash =
        XXH3_64bits_withSeed(digest->block, digest->used * sizeof digest->block[0], digest->hash);
    digest->used = 0;
}

uint64_t digest_value(const struct digest *digest, uint64_t bclks)
{
    struct digest whole = *digest;
    whole.block[whole.used++] = bclks;
    digest_fold(&whole);
    return whole.hash;
}
