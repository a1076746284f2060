#include "soak/disturbance.h"

#include "base/clock.h"

enum {
    DISTURBANCE_STREAM = 2,
    FASTEST_SYNC = 2, /* in sync_names */
    LOOPBACK_TRIP_NS = 100000,
    TRIPS_PER_CYCLE = 3, /* in lookahead */
    BYTES_PER_CYCLE = 10,
    HANDSHAKE_BYTES = 500
};

#define TIME_FOR_TRIPS_NS (3 * NS_PER_SECOND)

bool sync_is_open(const struct system_file *file, size_t board)
{
    return file->system->boards[board]->cpu != MULTIBUS__CPU__CPU_EXTERNAL &&
           file->launches[board].sync == NULL;
}

static uint64_t all_cycles(const Multibus__Status *status)
{
    uint64_t cycles = 0;
    for (size_t i = 0; i < status->n_boards; i++)
        cycles += status->boards[i]->cycles;
    return cycles;
}

static struct impairments draw_impairments(const struct soak_settings *settings,
                                           struct random *random)
{
    struct impairments drawn = {.delay_ns = settings->delay_ns, .stall_every_ns = 50 * NS_PER_MS};
    drawn.jitter_ns = random_between(random, 0, settings->jitter_ns);
    drawn.distribution = (enum distribution)random_between(random, 0, DISTRIBUTIONS - 1);
    if (settings->distribution != DISTRIBUTIONS)
        drawn.distribution = settings->distribution;
    drawn.split_percent = random_between(random, 0, 20);
    drawn.stall_ns = random_chance(random, 25) ? 3 * NS_PER_MS : 0;
    return drawn;
}

/* The slowest board sets the pace, so it is drawn first, from the modes that would end in time. */
static void draw_syncs(struct disturbance *drawn, struct random *random,
                       const struct system_file *file, const Multibus__Status *calm)
{
    const struct impairments *link = &drawn->relay.impairments;
    const uint64_t trips =
        TIME_FOR_TRIPS_NS / (2 * (link->delay_ns + link->jitter_ns) + LOOPBACK_TRIP_NS);
    const uint64_t affordable =
        calm->bclks <= trips ? 2 : all_cycles(calm) * TRIPS_PER_CYCLE <= trips;
    const uint64_t slowest = random_between(random, 0, affordable);
    for (size_t i = 0; i < file->system->n_boards; i++)
        if (sync_is_open(file, i))
            drawn->syncs[i] = sync_names[FASTEST_SYNC - random_between(random, 0, slowest)];
}

/* An external board is spared: it may not be able to start again. */
static void draw_kills(struct disturbance *drawn, struct random *random,
                       const Multibus__System *system, uint64_t bclks)
{
    drawn->kill_count = random_between(random, 1, MOST_KILLS);
    drawn->last_kill_bclk = bclks - 1;
    const uint64_t stretch = drawn->last_kill_bclk / drawn->kill_count;
    for (size_t i = 0; i < drawn->kill_count; i++) {
        struct kill *kill = &drawn->kills[i];
        kill->bclk = i * stretch + random_between(random, 1, stretch);
        kill->victim = (uint32_t)random_between(random, 0, system->n_boards - 1);
        if (random_chance(random, 30) ||
            system->boards[kill->victim]->cpu == MULTIBUS__CPU__CPU_EXTERNAL)
            kill->victim = THE_DAEMON;
    }
}

struct disturbance disturbance_draw(const struct soak_settings *settings, uint64_t seed,
                                    const struct system_file *file, const Multibus__Status *calm)
{
    struct random random = random_stream(seed, DISTURBANCE_STREAM);
    struct disturbance drawn = {.relay = {.seed = seed}};
    drawn.relay.impairments = draw_impairments(settings, &random);
    draw_syncs(&drawn, &random, file, calm);
    if (settings->cuts) {
        const uint64_t bytes = all_cycles(calm) * BYTES_PER_CYCLE / calm->n_boards;
        drawn.relay.cut_bytes = HANDSHAKE_BYTES + bytes / random_between(&random, 1, 4);
        drawn.relay.max_cuts = random_between(&random, 1, 3 * calm->n_boards);
    }
    if (settings->kills && calm->bclks > MOST_KILLS)
        draw_kills(&drawn, &random, file->system, calm->bclks);
    return drawn;
}
