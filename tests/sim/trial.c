#include "trial.h"

#include <check.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "boards/script/script.h"
#include "bus/lines.h"

struct cast {
    const struct trial *trial;
    struct script *scripts[MAX_BOARDS];
};

static char text[4096];

static multibus_result act(void *context, uint32_t index, multibus_board *board)
{
    const struct cast *cast = context;
    if (cast->scripts[index] != NULL)
        return script_run(cast->scripts[index], board);
    return cast->trial->program(cast->trial->context, index, board);
}

static struct cast parse_scripts(const struct trial *trial)
{
    struct cast cast = {.trial = trial};
    for (size_t i = 0; i < MAX_BOARDS; i++) {
        struct text error;
        const char *script = trial->scripts[i];
        if (script == NULL)
            continue;
        cast.scripts[i] = script_parse("script", script, strlen(script), &error);
        ck_assert_msg(cast.scripts[i] != NULL, "%s", error.text);
    }
    return cast;
}

static void check_ending(const struct trial *trial, const struct plan *plan,
                         const struct sim_result *result)
{
    const Multibus__Outcome outcome = trial->outcome ? trial->outcome : MULTIBUS__OUTCOME__FINISHED;
    ck_assert_msg(!result->hung, "it hung: %s", trial_text(&result->log));
    ck_assert_msg(result->status->outcome == outcome, "%s", result->status->message);
    if (!trial->journal)
        return;
    struct sim_result replay = sim_replay(plan, &result->journal);
    ck_assert_str_eq(replay.status->digest, result->status->digest);
    sim_result_free(&replay);
}

const struct sim_result *trial_run(const struct trial *trial, int sync)
{
    static const char *const modes[] = {"lockstep", "lookahead", "runahead", NULL};
    static struct plan plan;
    static struct sim_result result;
    if (result.status != NULL)
        sim_result_free(&result);
    plan_from_text(&plan, trial->system);
    plan.events[0] = trial->event;
    plan.event_count = trial->event.bclk != 0;
    struct cast cast = parse_scripts(trial);
    result = sim_run(&plan, &(struct conditions){.seed = trial->seed,
                                                 .sync = modes[sync],
                                                 .delays = sync == MIXED,
                                                 .cuts = sync == MIXED,
                                                 .journal = trial->journal,
                                                 .program = act,
                                                 .context = &cast});
    if (!trial->never_ends)
        check_ending(trial, &plan, &result);
    for (size_t i = 0; i < MAX_BOARDS; i++)
        script_free(cast.scripts[i]);
    plan_free(&plan);
    return &result;
}

const struct hub_transfer *trial_transfers(const struct sim_result *result, size_t *count)
{
    *count = result->transfers.size / sizeof(struct hub_transfer);
    return (const void *)result->transfers.bytes;
}

static const char *command_name(uint64_t lines)
{
    if (lines & LINES_MEMORY)
        return lines & MULTIBUS_MRDC ? "read" : "write";
    if (lines & LINES_IO)
        return lines & MULTIBUS_IORC ? "in" : "out";
    return "inta";
}

const char *trial_listing(const struct sim_result *result)
{
    size_t count = 0;
    const struct hub_transfer *transfers = trial_transfers(result, &count);
    size_t size = 0;
    text[0] = '\0';
    for (size_t i = 0; i < count && size < sizeof text; i++) {
        const uint64_t lines = transfers[i].lines;
        size += (size_t)snprintf(
            text + size, sizeof text - size, "%" PRIu64 " %s %s %" PRIX32 " %0*X%s%s%s\n",
            transfers[i].bclk, result->status->boards[transfers[i].board]->name,
            command_name(lines), lines_address(lines), lines & MULTIBUS_BHEN ? 4 : 2,
            lines_data(lines), lines & MULTIBUS_LOCK ? " locked" : "",
            transfers[i].dual_port ? " dual" : "", lines & MULTIBUS_XACK ? "" : " timeout");
    }
    return text;
}

const char *trial_text(const struct buffer *bytes)
{
    (void)snprintf(text, sizeof text, "%.*s", (int)bytes->size,
                   bytes->size > 0 ? (const char *)bytes->bytes : "");
    return text;
}
