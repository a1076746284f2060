#include "shell/throttle.h"

#include <inttypes.h>

#include "base/clock.h"
#include "bus/limits.h"
#include "cli/log.h"

#define LINE_COST_NS NS_PER_SECOND
#define CREDIT_NS (200 * LINE_COST_NS)

void throttle_log(struct throttle *throttle, const char *line)
{
    const uint64_t now = clock_now_ns();
    if (throttle->paid_until_ns < now)
        throttle->paid_until_ns = now;
    if (throttle->paid_until_ns + LINE_COST_NS > now + CREDIT_NS) {
        throttle->left_out++;
        return;
    }
    throttle->paid_until_ns += LINE_COST_NS;
    throttle_flush(throttle);
    cli_log("%s", line);
}

void throttle_flush(struct throttle *throttle)
{
    if (throttle->left_out > 0)
        cli_log("%" PRIu64 " messages about connections were left out", throttle->left_out);
    throttle->left_out = 0;
}
