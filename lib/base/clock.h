/* Wall time, for time-outs and pacing. It never enters bus time. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

#define NS_PER_MS UINT64_C(1000000)

/* Nanoseconds since some fixed moment. It never goes back. */
uint64_t clock_now_ns(void);

#endif
