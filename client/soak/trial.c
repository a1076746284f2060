#include "soak/trial.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "report/json.h"
#include "soak/cast.h"
#include "soak/folder.h"
#include "soak/history.h"
#include "soak/measures.h"
#include "soak/results.h"
#include "system/loader/load.h"

enum stage {
    ALONE, /* kept boards with no rival, to learn how long the rivals must last */
    UNDISTURBED,
    DISTURBED,
    STAGES
};

static const char *const labels[STAGES] = {"alone", "undisturbed", "disturbed"};

struct trial {
    const struct soak_settings *settings;
    uint64_t seed;
    struct system_file *file;
    struct run_end ends[STAGES];
    struct recording *histories[STAGES]; /* NULL where there is no journal */
    struct path journals[STAGES];
    struct text no_journal; /* why */
    struct hub *calm;       /* the undisturbed run, replayed */
    struct failure failure;
    json_t *results;
};

static uint64_t last_bclk(const struct trial *trial, enum stage stage)
{
    return count_at(trial->ends[stage].report, "bclks");
}

static const char *digest_of(const struct trial *trial, enum stage stage)
{
    return text_at(trial->ends[stage].report, "digest");
}

static void add_trace(struct trial *trial, enum stage stage)
{
    if (trial->histories[stage] == NULL)
        return;
    char *trace = history_trace(trial->histories[stage], trial->failure.bclk);
    if (trial->failure.traces == NULL)
        trial->failure.traces = json_object();
    if (trace != NULL)
        json_object_set_new(trial->failure.traces, labels[stage], json_string(trace));
    free(trace);
}

static bool cast(struct trial *trial, uint64_t kept_bclks)
{
    struct text *error = &trial->failure.message;
    system_file_free(trial->file);
    trial->file = cast_write(trial->settings, trial->seed, kept_bclks, error)
                      ? system_file_load(CAST_FILE, SYSTEM_FILE_WHOLE, error)
                      : NULL;
    if (trial->file == NULL)
        trial->failure.kind = "setup";
    return trial->file != NULL;
}

/* One fault may break several rules at once. The last is the most specific about who did it. */
static void blame_as_reported(struct failure *failure, const json_t *report)
{
    const json_t *violations = json_object_get(report, "violations");
    json_t *boards = json_object_get(report, "waiting_for");
    failure->kind = text_at(report, "outcome");
    text_set(&failure->message, "%s", text_at(report, "message"));
    for (size_t i = 0; i < json_array_size(violations); i++) {
        const char *words = text_at(json_array_get(violations, i), "message");
        boards = json_object_get(json_array_get(violations, i), "boards");
        if (strstr(failure->message.text, words) == NULL)
            text_set(&failure->message, "%s; %s", failure->message.text, words);
    }
    failure->boards = json_incref(boards);
}

static bool stalled_for(const json_t *report, const char *board)
{
    const json_t *names = json_object_get(report, "waiting_for");
    for (size_t i = 0; board != NULL && i < json_array_size(names); i++)
        if (strcmp(text_of(json_array_get(names, i)), board) == 0)
            return strcmp(text_at(report, "outcome"), "stalled") == 0;
    return false;
}

/* A process that died explains a bus that then waited, but a failure on the bus explains a death.
 */
static bool find_fault(struct failure *failure, const struct run_end *end)
{
    const char *outcome = text_at(end->report, "outcome");
    const bool ended_well = strcmp(outcome, "finished") == 0 || strcmp(outcome, "until") == 0;
    const bool no_ending = end->report == NULL || strcmp(outcome, "running") == 0;

    if (end->kind != NULL && (ended_well || no_ending || stalled_for(end->report, end->culprit))) {
        failure->kind = end->kind;
        failure->message = end->trouble;
        failure->boards = json_pack("[s*]", end->culprit);
    } else if (no_ending) {
        failure->kind = "crash";
        text_set(&failure->message, "the daemon left before the run had ended");
    } else if (!ended_well) {
        blame_as_reported(failure, end->report);
    }
    return failure->kind != NULL;
}

static bool run_stage(struct trial *trial, enum stage stage, const struct disturbance *disturbance)
{
    const struct run_plan plan = {trial->settings, trial->file, trial->seed, labels[stage],
                                  disturbance};
    struct failure *failure = &trial->failure;
    trial->ends[stage] = run_processes(&plan);
    trial->journals[stage] = path_of("%s.journal", labels[stage]);
    trial->histories[stage] = recording_open(trial->journals[stage].text, &trial->no_journal);
    if (!find_fault(failure, &trial->ends[stage]))
        return true;
    text_set(&failure->message, "%s: %s", labels[stage], failure->message.text);
    if (trial->ends[stage].report != NULL) {
        failure->bclk = last_bclk(trial, stage);
        add_trace(trial, stage);
    }
    return false;
}

/* What is measured, and where two runs part, comes from journals: they must tell the truth. */
static struct hub *replay_stage(struct trial *trial, enum stage stage)
{
    struct text why = trial->no_journal;
    struct recording *history = trial->histories[stage];
    struct hub *hub = history != NULL ? history_at(history, NEVER, &why) : NULL;
    if (hub != NULL && strcmp(hub_status(hub)->digest, digest_of(trial, stage)) == 0)
        return hub;
    if (hub != NULL) {
        text_set(&why, "it gives the digest %s, not %s", hub_status(hub)->digest,
                 digest_of(trial, stage));
        hub_destroy(hub);
    }
    if (trial->failure.kind == NULL) {
        trial->failure.kind = "replay";
        text_set(&trial->failure.message, "%s: the journal does not replay: %s", labels[stage],
                 why.text);
    }
    return NULL;
}

static void check_waits(struct trial *trial)
{
    const struct soak_settings *settings = trial->settings;
    const Multibus__Status *status = hub_status(trial->calm);
    const size_t count =
        settings->draws_rivals ? (size_t)__builtin_popcount(settings->kept) : status->n_boards;
    struct failure *failure = &trial->failure;
    const Multibus__BoardStatus *first = NULL;
    for (size_t i = 0; i < count; i++) {
        if (status->boards[i]->worst_wait <= settings->max_wait)
            continue;
        const uint64_t bclk = history_first_long_wait(trial->histories[UNDISTURBED], (uint32_t)i,
                                                      settings->max_wait, status->bclks);
        if (first == NULL || bclk < failure->bclk) {
            first = status->boards[i];
            failure->bclk = bclk;
        }
    }
    if (first == NULL)
        return;
    failure->kind = "max_wait";
    failure->boards = json_pack("[s]", first->name);
    text_set(&failure->message,
             "at BCLK %" PRIu64 " board %s had waited more than %" PRIu64
             " BCLKs for the bus; its worst wait was %" PRIu64,
             failure->bclk, first->name, settings->max_wait, first->worst_wait);
    add_trace(trial, UNDISTURBED);
}

static void compare_runs(struct trial *trial)
{
    struct failure *failure = &trial->failure;
    const uint64_t calm = last_bclk(trial, UNDISTURBED);
    const uint64_t rough = last_bclk(trial, DISTURBED);
    if (calm == rough && strcmp(digest_of(trial, UNDISTURBED), digest_of(trial, DISTURBED)) == 0)
        return;
    const uint64_t common = calm < rough ? calm : rough;
    const uint64_t bclk = history_first_difference(trial->histories[UNDISTURBED],
                                                   trial->histories[DISTURBED], common);
    if (failure->kind != NULL && bclk == NEVER)
        return;
    if (failure->kind == NULL) {
        failure->kind = "digest";
        text_set(&failure->message, "the digest is %s undisturbed, and %s disturbed",
                 digest_of(trial, UNDISTURBED), digest_of(trial, DISTURBED));
    }
    failure->bclk = bclk != NEVER ? bclk : common + 1;
    text_set(&failure->message, "%s; the two runs first differ at BCLK %" PRIu64,
             failure->message.text, failure->bclk);
    add_trace(trial, UNDISTURBED);
    add_trace(trial, DISTURBED);
}

static bool run_undisturbed(struct trial *trial)
{
    if (trial->settings->draws_rivals && !(cast(trial, 0) && run_stage(trial, ALONE, NULL)))
        return false;
    if (!cast(trial, trial->settings->draws_rivals ? last_bclk(trial, ALONE) + 1 : 0))
        return false;
    run_stage(trial, UNDISTURBED, NULL);
    trial->calm = replay_stage(trial, UNDISTURBED);
    if (trial->calm != NULL)
        measure_arbitration(trial->results, trial->calm, trial->settings->starvation);
    if (trial->failure.kind == NULL)
        check_waits(trial);
    return trial->failure.kind == NULL;
}

static void run_disturbed(struct trial *trial)
{
    const struct disturbance disturbance =
        disturbance_draw(trial->settings, trial->seed, trial->file, hub_status(trial->calm));
    run_stage(trial, DISTURBED, &disturbance);
    measure_disturbance(trial->results, &disturbance, &trial->ends[DISTURBED]);
    struct hub *hub = replay_stage(trial, DISTURBED);
    if (hub == NULL)
        return;
    hub_destroy(hub);
    compare_runs(trial);
}

json_t *trial_run(const struct soak_settings *settings, uint64_t seed)
{
    struct trial trial = {.settings = settings,
                          .seed = seed,
                          .failure.bclk = NEVER,
                          .results = measures_create(seed)};
    if (run_undisturbed(&trial))
        run_disturbed(&trial);
    measure_verdict(trial.results, settings, &trial.failure);
    if (trial.calm != NULL)
        hub_destroy(trial.calm);
    for (size_t i = 0; i < STAGES; i++) {
        json_decref(trial.ends[i].report);
        recording_close(trial.histories[i]);
    }
    system_file_free(trial.file);
    return trial.results;
}
