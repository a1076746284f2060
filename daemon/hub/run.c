#include "hub/run.h"

#include <assert.h>
#include <inttypes.h>

bool run_create(struct run *run, const Multibus__System *system, uint64_t id,
                const struct hub_log *log)
{
    *run = (struct run){.system = *system, .log = log, .id = id};
    run->machine = machine_create(&run->system);
    if (run->machine != NULL)
        run->starved = run->machine->awaited;
    return run->machine != NULL;
}

void run_free(struct run *run)
{
    run_replace_machine(run, NULL);
}

bool run_adopt(struct run *run, uint64_t id, Multibus__Rules rules)
{
    assert(run->machine->now == 0 && !run->started);
    run->id = id;
    if (rules == run->system.rules)
        return true;
    run->system.rules = rules;
    struct machine *machine = machine_create(&run->system);
    if (machine != NULL)
        run_replace_machine(run, machine);
    return machine != NULL;
}

void run_replace_machine(struct run *run, struct machine *machine)
{
    machine_destroy(run->machine);
    run->machine = machine;
}

void run_start(struct run *run)
{
    run->started = true;
}

void run_wait_for(struct run *run, uint32_t boards)
{
    run->starved = boards;
}

static bool is_own_failure(Multibus__Outcome outcome)
{
    return outcome == MULTIBUS__OUTCOME__JOURNAL_FAILED ||
           outcome == MULTIBUS__OUTCOME__OUT_OF_MEMORY;
}

bool run_is_abandoned(const struct run *run)
{
    return is_own_failure(run->outcome);
}

/* Only what happens on the bus, or somebody's wish, is final. The rest is the hosts' trouble. */
bool outcome_is_final(Multibus__Outcome outcome)
{
    return outcome != MULTIBUS__OUTCOME__RUNNING && outcome != MULTIBUS__OUTCOME__UNTIL &&
           outcome != MULTIBUS__OUTCOME__BOARD_LOST && outcome != MULTIBUS__OUTCOME__STALLED &&
           !is_own_failure(outcome);
}

void run_end(struct run *run, Multibus__Outcome outcome, const char *format, ...)
{
    assert(outcome != MULTIBUS__OUTCOME__RUNNING);
    if (run_is_abandoned(run) || (run_has_ended(run) && !is_own_failure(outcome)))
        return;
    run->outcome = outcome;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&run->ending, format, arguments);
    va_end(arguments);
}

void run_end_at_until(struct run *run)
{
    run_end(run, MULTIBUS__OUTCOME__UNTIL, "reached BCLK %" PRIu64, run_bclks(run));
}

void run_end_without_memory(struct run *run)
{
    run_end(run, MULTIBUS__OUTCOME__OUT_OF_MEMORY, "the daemon ran out of memory");
}

struct text run_describe_breach(const struct run *run, uint32_t bus, enum rule rule)
{
    const struct chassis *chassis = &run->machine->chassis;
    const uint32_t boards =
        chassis_boards_in(chassis, bus, chassis->backplanes[bus].breaches[rule]);
    const bool named = chassis->bus_count > 1;
    struct text words;
    text_set(&words, "breach of %s at BCLK %" PRIu64 "%s%s: %s %s", rule_name(rule),
             machine_bclks(run->machine, bus), named ? " of " : "",
             named ? run->system.buses[bus]->name : "", board_names(&run->system, boards).text,
             rule_breach(rule));
    return words;
}

static void end_for_breach(struct run *run)
{
    const struct chassis *chassis = &run->machine->chassis;
    for (uint32_t bus = 0; bus < chassis->bus_count; bus++) {
        for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
            if (chassis->backplanes[bus].breaches[rule] != 0)
                run_end(run, MULTIBUS__OUTCOME__BREACH, "%s",
                        run_describe_breach(run, bus, rule).text);
        }
    }
}

/* Who holds each bus, and who waits for it. */
static struct text describe_tenures(const struct run *run)
{
    const struct chassis *chassis = &run->machine->chassis;
    const bool named = chassis->bus_count > 1;
    struct text words = {""};
    for (uint32_t bus = 0; bus < chassis->bus_count; bus++) {
        const struct backplane *backplane = &chassis->backplanes[bus];
        const uint32_t owners = chassis_boards_in(chassis, bus, backplane->busy);
        const uint32_t waiting = chassis_boards_in(chassis, bus, backplane->breq) & ~owners;
        if (waiting != 0)
            text_set(&words, "%s%s%s holds %s%s%s and keeps out %s", words.text,
                     words.text[0] != '\0' ? "; " : "",
                     owners != 0 ? board_names(&run->system, owners).text : "nobody",
                     named ? "bus " : "the bus", named ? run->system.buses[bus]->name : "",
                     backplane->nets & MULTIBUS_LOCK ? " under LOCK" : "",
                     board_names(&run->system, waiting).text);
    }
    return words;
}

void run_end_as_stuck(struct run *run)
{
    const struct machine *machine = run->machine;
    struct text cause = describe_tenures(run);
    if (cause.text[0] == '\0')
        text_set(&cause, "nothing can wake %s",
                 board_names(&run->system, machine->on_bus & ~machine->finished).text);
    run_end(run, MULTIBUS__OUTCOME__STUCK, "the bus is stuck at BCLK %" PRIu64 ": %s",
            chassis_bclks(&machine->chassis, 0, machine->last_change), cause.text);
}

static void end_for_failure(struct run *run, const char *cause, bool shadow)
{
    const Multibus__Board *board = run->system.boards[lowest_index(run->machine->failed)];
    if (cause[0] == '\0')
        cause = "it gave no reason";
    if (shadow)
        run_end(run, MULTIBUS__OUTCOME__BREACH, "breach of shadow at BCLK %" PRIu64 ": %s: %s",
                machine_bclks(run->machine, board->slots[ROUTE_HOME]->bus), board->name, cause);
    else
        run_end(run, MULTIBUS__OUTCOME__BOARD_FAILED, "board %s failed at BCLK %" PRIu64 ": %s",
                board->name, run_bclks(run), cause);
}

void run_end_with_machine(struct run *run, const char *cause, bool shadow)
{
    switch (run->machine->end) {
    case END_FINISHED:
        run_end(run, MULTIBUS__OUTCOME__FINISHED, "every board has finished");
        break;
    case END_BREACH:
        end_for_breach(run);
        break;
    case END_BOARD_FAILED:
        end_for_failure(run, cause, shadow);
        break;
    case END_DEADLOCK:
        run_end(run, MULTIBUS__OUTCOME__DEADLOCK, "deadlock at BCLK %" PRIu64 ": %s",
                run_bclks(run), describe_tenures(run).text);
        break;
    case END_NONE:
        break;
    }
    assert(run_has_ended(run));
}

void run_mark_recorded(struct run *run)
{
    assert(run_has_ended(run));
    run->recorded = true;
}

void run_end_as_recorded(struct run *run, Multibus__Outcome outcome, const char *words)
{
    const bool known =
        protobuf_c_enum_descriptor_get_value(&multibus__outcome__descriptor, (int)outcome) != NULL;
    run->outcome =
        known && outcome != MULTIBUS__OUTCOME__RUNNING ? outcome : MULTIBUS__OUTCOME__STOPPED;
    text_set(&run->ending, "%s", words);
    run_mark_recorded(run);
}

void run_cut_short(struct run *run)
{
    run_end_at_until(run);
    run->recorded = run->cut_short = true;
}

void run_take_up(struct run *run)
{
    if (outcome_is_final(run->outcome) || run->cut_short || !run->recorded)
        return;
    run->outcome = MULTIBUS__OUTCOME__RUNNING;
    run->recorded = false;
}
