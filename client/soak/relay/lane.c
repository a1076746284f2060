#include "soak/relay/lane.h"

#include <math.h>
#include <string.h>

#include "bus/limits.h"

enum {
    LONGEST_TAIL = 100, /* times the jitter */
    PIECES_PER_SECOND = 1000
};

const char *const distribution_names[] = {"uniform", "normal", "heavy"};

bool parse_distribution(const char *text, void *field, struct text *error)
{
    for (enum distribution each = 0; each < DISTRIBUTIONS; each++) {
        if (strcmp(text, distribution_names[each]) == 0) {
            *(enum distribution *)field = each;
            return true;
        }
    }
    return text_set(error, "'%s' is not uniform, normal or heavy", text);
}

/* Its bytes follow it. */
struct piece {
    uint64_t due_ns;
    size_t size;
};

void lane_open(struct lane *lane, const struct impairments *impairments, uint64_t seed,
               uint32_t direction, uint64_t now_ns)
{
    *lane = (struct lane){.impairments = impairments,
                          .random = random_stream(seed, direction),
                          .stall_seed = ~seed,
                          .opened_ns = now_ns};
}

void lane_free(struct lane *lane)
{
    buffer_free(&lane->pieces);
    lane->head = lane->taken = 0;
}

size_t lane_room(const struct lane *lane)
{
    if (lane->pieces.size - lane->head >= LANE_CAPACITY)
        return 0;
    /* Under a cap, small pieces keep the flow even. */
    const uint64_t even = lane->impairments->bytes_per_second / PIECES_PER_SECOND + 1;
    return lane->impairments->bytes_per_second > 0 && even < LANE_MAX_PUT ? even : LANE_MAX_PUT;
}

/* As a multiple of the jitter. */
static double draw_deviation(struct random *random, enum distribution distribution)
{
    const double fraction = random_fraction(random);
    if (distribution == DISTRIBUTION_NORMAL)
        return sqrt(-2 * log(fraction)) * cos(2 * M_PI * random_fraction(random));
    if (distribution == DISTRIBUTION_HEAVY)
        return fmin(1 / sqrt(fraction) - 1, LONGEST_TAIL);
    return 2 * fraction - 1;
}

static uint64_t draw_delay(struct lane *lane)
{
    const struct impairments *told = lane->impairments;
    const double deviation = draw_deviation(&lane->random, told->distribution);
    return (uint64_t)fmax(0, (double)told->delay_ns + deviation * (double)told->jitter_ns);
}

/* Each period has one stall, at a place of its own. */
static uint64_t after_stall(const struct lane *lane, uint64_t due_ns)
{
    const struct impairments *told = lane->impairments;
    if (told->stall_ns == 0)
        return due_ns;
    const uint64_t period = (due_ns - lane->opened_ns) / told->stall_every_ns;
    struct random random = random_stream(lane->stall_seed, period);
    const uint64_t start = lane->opened_ns + period * told->stall_every_ns +
                           random_between(&random, 0, told->stall_every_ns - told->stall_ns);
    return due_ns >= start && due_ns < start + told->stall_ns ? start + told->stall_ns : due_ns;
}

static uint64_t schedule(struct lane *lane, size_t size, uint64_t now_ns)
{
    const uint64_t rate = lane->impairments->bytes_per_second;
    lane->line_free_ns = later(lane->line_free_ns, now_ns);
    if (rate > 0)
        lane->line_free_ns += size * NS_PER_SECOND / rate;
    return later(lane->line_free_ns + draw_delay(lane), lane->last_due_ns);
}

static bool append(struct lane *lane, const uint8_t *bytes, size_t size, uint64_t due_ns)
{
    const struct piece piece = {after_stall(lane, due_ns), size};
    lane->last_due_ns = piece.due_ns;
    return buffer_append(&lane->pieces, &piece, sizeof piece) &&
           buffer_append(&lane->pieces, bytes, size);
}

bool lane_put(struct lane *lane, const uint8_t *bytes, size_t size, uint64_t now_ns)
{
    const uint64_t due_ns = schedule(lane, size, now_ns);
    if (size < 2 || !random_chance(&lane->random, lane->impairments->split_percent))
        return append(lane, bytes, size, due_ns);
    const size_t first = random_between(&lane->random, 1, size - 1);
    return append(lane, bytes, first, due_ns) &&
           append(lane, bytes + first, size - first, lane->last_due_ns + LANE_SPLIT_GAP_NS);
}

static struct piece next_piece(const struct lane *lane)
{
    struct piece piece = {NEVER, 0};
    if (lane->head < lane->pieces.size)
        memcpy(&piece, lane->pieces.bytes + lane->head, sizeof piece);
    return piece;
}

uint64_t lane_due_ns(const struct lane *lane)
{
    return next_piece(lane).due_ns;
}

const uint8_t *lane_peek(const struct lane *lane, size_t *size)
{
    *size = next_piece(lane).size - lane->taken;
    return lane->pieces.bytes + lane->head + sizeof(struct piece) + lane->taken;
}

void lane_take(struct lane *lane, size_t size)
{
    lane->taken += size;
    if (lane->taken < next_piece(lane).size)
        return;
    lane->head += sizeof(struct piece) + lane->taken;
    lane->taken = 0;
    if (lane->head > lane->pieces.size / 2) {
        buffer_consume(&lane->pieces, lane->head);
        lane->head = 0;
    }
}
