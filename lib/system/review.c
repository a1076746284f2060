#include "system/review.h"

#include <inttypes.h>
#include <stdlib.h>

#include "system/file.h"
#include "system/map.h"
#include "system/wiring.h"

enum {
    LEAST_BCLK_NS = 100,
    HOP_NS = 3
};

static const struct part_timing {
    uint32_t least_clk_ns;
    uint32_t bclk_to_bpro_ns;
    uint32_t bprn_to_bpro_ns;
    uint32_t bprn_setup_ns;
} timings[] = {[MULTIBUS__PART__PART_82C89] = {125, 35, 22, 20},
               [MULTIBUS__PART__PART_82C89_883] = {125, 35, 22, 20},
               [MULTIBUS__PART__PART_8289] = {125, 40, 25, 15},
               [MULTIBUS__PART__PART_8289_1] = {100, 40, 25, 15}};

struct review {
    const Multibus__System *system;
    void (*warn)(void *context, enum review_kind kind, const char *text);
    void *context;
    uint32_t unbuildable;
};

__attribute__((format(printf, 3, 4))) static void
report(struct review *review, enum review_kind kind, const char *format, ...)
{
    struct text text;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&text, format, arguments);
    va_end(arguments);
    review->unbuildable += kind == REVIEW_UNBUILDABLE;
    review->warn(review->context, kind, text.text);
}

struct ranking system_ranking(const Multibus__System *system, uint32_t bus)
{
    const Multibus__Board *by_slot[MAX_BOARDS] = {NULL};
    for (size_t i = 0; i < system->n_boards; i++) {
        const Multibus__Board *board = system->boards[i];
        for (size_t j = 0; j < board->n_slots; j++) {
            if (board->slots[j]->bus == bus)
                by_slot[board->slots[j]->number] = board;
        }
    }
    struct ranking ranking = {0};
    for (uint32_t slot = 0; slot < MAX_BOARDS; slot++) {
        if (by_slot[slot] == NULL)
            continue;
        ranking.boards[ranking.count] = by_slot[slot];
        ranking.slots[ranking.count++] = slot;
    }
    return ranking;
}

struct chain_budget chain_budget(const struct ranking *ranking)
{
    struct chain_budget budget = {0};
    if (ranking->count < 2)
        return budget;
    const uint32_t last = ranking->count - 1;
    budget.first_ns = timings[ranking->boards[0]->part].bclk_to_bpro_ns;
    for (uint32_t i = 1; i < last; i++)
        budget.middle_ns += timings[ranking->boards[i]->part].bprn_to_bpro_ns;
    budget.last_ns = timings[ranking->boards[last]->part].bprn_setup_ns;
    budget.wire_ns = HOP_NS * last;
    budget.total_ns = budget.first_ns + budget.middle_ns + budget.last_ns + budget.wire_ns;
    return budget;
}

double period_ns(uint32_t hz)
{
    return (double)NS_PER_SECOND / hz;
}

static bool period_is_under(uint32_t hz, uint32_t ns)
{
    return (uint64_t)hz * ns > NS_PER_SECOND;
}

static void review_clk(struct review *review, const Multibus__Board *board)
{
    const uint32_t least_ns = timings[board->part].least_clk_ns;
    if (period_is_under(board->clk_hz, least_ns))
        report(review, REVIEW_UNBUILDABLE,
               "board %s: its CLK period is %.10g ns, and an %s needs at least %" PRIu32 " ns",
               board->name, period_ns(board->clk_hz), part_names[board->part], least_ns);
}

static void review_bclk(struct review *review, const Multibus__Bus *bus,
                        const struct ranking *ranking)
{
    if (period_is_under(bus->bclk_hz, LEAST_BCLK_NS))
        report(review, REVIEW_UNBUILDABLE,
               "%s: its BCLK period is %.10g ns, and an arbiter needs at least %d ns", bus->name,
               period_ns(bus->bclk_hz), LEAST_BCLK_NS);
    const uint32_t total_ns = chain_budget(ranking).total_ns;
    if (bus->priority == MULTIBUS__PRIORITY__SERIAL && period_is_under(bus->bclk_hz, total_ns))
        report(review, REVIEW_UNBUILDABLE,
               "%s: a serial chain of %" PRIu32 " boards takes %" PRIu32
               " ns to settle, and a BCLK period is %.10g ns; slow BCLK or use parallel priority",
               bus->name, ranking->count, total_ns, period_ns(bus->bclk_hz));
}

/* Why a parked board would never give way to a lower one, or NULL. */
static const char *deafness(const Multibus__Board *higher, const Multibus__Board *lower)
{
    if (higher->crqlck)
        return "it has CRQLCK";
    if (higher->cbrq == MULTIBUS__CBRQ__CBRQ_OPEN)
        return "its CBRQ pin is open";
    if (higher->cbrq == MULTIBUS__CBRQ__CBRQ_BUS && lower->cbrq != MULTIBUS__CBRQ__CBRQ_BUS)
        return "the lower board's CBRQ pin is cut off from the bus";
    return NULL;
}

static void review_starvation(struct review *review, const struct ranking *ranking)
{
    for (uint32_t lower = 1; lower < ranking->count; lower++) {
        const char *cause = NULL;
        uint32_t higher = 0;
        while (higher < lower &&
               (cause = deafness(ranking->boards[higher], ranking->boards[lower])) == NULL)
            higher++;
        if (cause != NULL)
            report(review, REVIEW_STARVATION,
                   "board %s can starve: board %s ranks higher and stays parked on the bus until "
                   "it halts, since %s",
                   ranking->boards[lower]->name, ranking->boards[higher]->name, cause);
    }
}

static void review_access_times(struct review *review)
{
    size_t count = 0;
    struct region *regions = system_map(review->system, &count);
    for (size_t i = 0; i < count && !regions[i].on_board; i++) {
        const Multibus__Bus *bus = review->system->buses[regions[i].owner];
        if (bus_bclks(bus, regions[i].access_ns) >= bus_bclks(bus, bus->timeout_ns))
            report(review, REVIEW_TIME_OUT,
                   "%s %s: in whole BCLKs, its access time of %" PRIu64
                   " ns is not shorter than the time-out of %" PRIu64 " ns",
                   regions[i].kind, regions[i].name, regions[i].access_ns, bus->timeout_ns);
    }
    free(regions);
}

uint32_t system_review(const Multibus__System *system,
                       void (*warn)(void *context, enum review_kind kind, const char *text),
                       void *context)
{
    struct review review = {system, warn, context, 0};
    for (size_t i = 0; i < system->n_boards; i++)
        review_clk(&review, system->boards[i]);
    for (uint32_t i = 0; i < system->n_buses; i++) {
        const struct ranking ranking = system_ranking(system, i);
        review_bclk(&review, system->buses[i], &ranking);
        if (system->buses[i]->priority != MULTIBUS__PRIORITY__ROTATING)
            review_starvation(&review, &ranking);
    }
    review_access_times(&review);
    return review.unbuildable;
}
