#include "hub_rig.h"

#include <check.h>
#include <string.h>

#include "bus/step.h"
#include "wire/frame.h"

struct rig rig;

static void begin_epoch(struct link *link, uint32_t epoch, uint64_t next)
{
    if (epoch != link->epoch)
        link->next = next;
    link->epoch = epoch;
}

static void hear(struct link *link, const Multibus__ToClient *message)
{
    switch (message->kind_case) {
    case MULTIBUS__TO_CLIENT__KIND_WELCOME:
        link->welcomes++;
        link->fetching = message->welcome->catch_up;
        break;
    case MULTIBUS__TO_CLIENT__KIND_WAIT:
        link->waits++;
        break;
    case MULTIBUS__TO_CLIENT__KIND_REFUSAL:
        text_set(&link->refusal, "%s", message->refusal->reason);
        break;
    case MULTIBUS__TO_CLIENT__KIND_REPLY:
        link->replies++;
        link->recovering = message->reply->status != NULL && message->reply->status->recovering;
        text_set(&link->refusal, "%s", message->reply->error);
        break;
    case MULTIBUS__TO_CLIENT__KIND_HISTORY:
        link->fetching = !message->history->last;
        link->history_words += message->history->n_words;
        break;
    case MULTIBUS__TO_CLIENT__KIND_NETS:
        begin_epoch(link, message->nets->epoch, message->nets->tick);
        break;
    case MULTIBUS__TO_CLIENT__KIND_PROGRESS:
        begin_epoch(link, message->progress->epoch,
                    message->progress->position + (message->progress->begun != 0));
        break;
    case MULTIBUS__TO_CLIENT__KIND_END:
        link->end = message->end->outcome;
        break;
    default:
        break;
    }
}

static void on_send(void *context, void *link, const uint8_t *bytes, size_t size)
{
    (void)context;
    const struct buffer in = {(uint8_t *)bytes, size, size};
    ProtobufCMessage *frame = NULL;
    rig.in_hub = false;
    for (size_t at = 0; at < size;) {
        ck_assert_int_eq(frame_take(&in, &at, &multibus__to_client__descriptor, &frame),
                         FRAME_TAKEN);
        hear(link, (const Multibus__ToClient *)frame);
        protobuf_c_message_free_unpacked(frame, NULL);
    }
    rig.in_hub = true;
}

static void on_close(void *context, void *link)
{
    (void)context;
    ((struct link *)link)->peer = NULL;
}

static bool write_record(void *context, const uint8_t *record, size_t size, struct text *error)
{
    (void)context, (void)error;
    rig.in_hub = false;
    ck_assert_uint_lt(rig.record_count, MAX_RECORDS);
    ck_assert(buffer_append(&rig.records[rig.record_count++], record, size));
    rig.in_hub = true;
    return true;
}

static enum hub_read read_record(void *context, uint64_t *cursor, struct buffer *record,
                                 struct text *error)
{
    (void)context;
    if (*cursor == rig.unreadable) {
        text_set(error, "the disk has failed");
        return HUB_READ_FAULT;
    }
    if (*cursor == rig.record_count)
        return HUB_READ_END;
    const struct buffer *kept = &rig.records[(*cursor)++];
    record->size = 0;
    rig.in_hub = false;
    ck_assert(buffer_append(record, kept->bytes, kept->size));
    rig.in_hub = true;
    return HUB_READ_RECORD;
}

static void create_hub(const struct hub_options *options, bool journal)
{
    rig.hub = hub_create(rig.file->system, options,
                         &(struct hub_host){.send = on_send,
                                            .close = on_close,
                                            .write_journal = journal ? write_record : NULL,
                                            .read_journal = journal ? read_record : NULL});
    ck_assert_ptr_nonnull(rig.hub);
    memset(rig.links, 0, sizeof rig.links);
}

void rig_start(const char *system, struct hub_options options, bool journal)
{
    struct text error;
    rig = (struct rig){.now = 1, .unreadable = NEVER};
    rig.file = system_file_parse("system.ini", system, strlen(system), SYSTEM_FILE_WHOLE, &error);
    ck_assert_msg(rig.file != NULL, "%s", error.text);
    create_hub(&options, journal);
}

void rig_restart(struct hub_options options)
{
    hub_destroy(rig.hub);
    create_hub(&options, true);
    if (!options.recovering)
        rig_feed_journal();
}

void rig_feed_journal(void)
{
    struct text error;
    for (size_t i = 0; i < rig.record_count; i++)
        ck_assert_msg(hub_replay(rig.hub, rig.records[i].bytes, rig.records[i].size, &error), "%s",
                      error.text);
}

void rig_stop(void)
{
    hub_destroy(rig.hub);
    system_file_free(rig.file);
    for (size_t i = 0; i < rig.record_count; i++)
        buffer_free(&rig.records[i]);
}

void rig_wait(uint64_t ns)
{
    rig.now += ns;
    do {
        rig.in_hub = true;
        rig.deadline = hub_run(rig.hub, rig.now);
        rig.in_hub = false;
        hub_check(rig.hub);
    } while (rig.deadline <= rig.now);
}

void rig_send_bytes(enum sender sender, const void *bytes, size_t size)
{
    ck_assert_ptr_nonnull(rig.links[sender].peer);
    rig.in_hub = true;
    hub_receive(rig.hub, rig.links[sender].peer, bytes, size);
    rig_wait(0);
}

void rig_tell(enum sender sender, Multibus__ToHub message)
{
    struct buffer frame = {0};
    message.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&multibus__to_hub__descriptor);
    ck_assert(frame_append(&frame, &message.base));
    rig_send_bytes(sender, frame.bytes, frame.size);
    buffer_free(&frame);
}

void rig_connect(enum sender sender, uint64_t run)
{
    static char *const names[SENDERS] = {"a", "b", NULL, ""};
    struct link *link = &rig.links[sender];
    const Multibus__Sync sync =
        sender == STEPPER ? MULTIBUS__SYNC__RUNAHEAD : MULTIBUS__SYNC__LOOKAHEAD;
    *link = (struct link){.next = NEVER};
    link->peer =
        hub_open(rig.hub, link, sender == CONTROLLER ? HUB_MAY_CONTROL : HUB_MAY_ATTACH, rig.now);
    if (sender != STRANGER)
        rig_tell(sender, (Multibus__ToHub){HELLO(.version = 1, .board = names[sender], .sync = sync,
                                                 .token = sender + 1, .run = run)});
}

void rig_connect_all(uint64_t run)
{
    for (enum sender sender = 0; sender < SENDERS; sender++) {
        if (rig.links[sender].peer == NULL)
            rig_connect(sender, run);
    }
}

void rig_drop(enum sender sender)
{
    hub_closed(rig.hub, rig.links[sender].peer);
    rig.links[sender].peer = NULL;
    rig_wait(0);
}

/* These two return whether the board sent anything. */
static bool play_holder(void)
{
    struct link *link = &rig.links[HOLDER];
    const uint64_t tick = link->next;
    if (link->peer == NULL || tick == NEVER)
        return false;
    link->next = NEVER;
    rig_tell(HOLDER, (Multibus__ToHub){HOLDS(.epoch = link->epoch, .tick = tick, .n_ticks = 1,
                                             .ticks = (uint64_t[]){0}, .n_pins = 1,
                                             .pins = (uint64_t[]){MULTIBUS_FINISHED})});
    return true;
}

static bool play_stepper(uint64_t steps)
{
    struct link *link = &rig.links[STEPPER];
    const uint64_t first = link->next;
    if (link->peer == NULL || first >= steps)
        return false;
    uint64_t program[PROGRAM_STEPS];
    for (uint32_t i = 0; i < PROGRAM_STEPS; i++)
        program[i] = step_with_address(STEP_WRITE, 0x100U + i, (uint16_t)i);
    program[PROGRAM_STEPS - 1] = STEP_FINISH;
    link->next = steps;
    rig_tell(STEPPER, (Multibus__ToHub){STEPS(.epoch = link->epoch, .position = first,
                                              .n_steps = steps - first, .steps = program + first)});
    return true;
}

void rig_play(uint64_t steps)
{
    while (play_holder() || play_stepper(steps))
        continue;
}

struct text rig_undisturbed_digest(const char *system)
{
    rig_start(system, RIG_OPTIONS, false);
    rig_connect_all(0);
    rig_play(PROGRAM_STEPS);
    ck_assert_int_eq(hub_outcome(rig.hub), MULTIBUS__OUTCOME__FINISHED);
    ck_assert_uint_eq(hub_status(rig.hub)->boards[STEPPER]->cycles, PROGRAM_STEPS - 1);
    struct text digest;
    text_set(&digest, "%s", hub_status(rig.hub)->digest);
    rig_stop();
    return digest;
}

void rig_finish_with(const struct text *digest)
{
    rig_connect_all(RUN);
    rig_play(PROGRAM_STEPS);
    ck_assert_int_eq(hub_outcome(rig.hub), MULTIBUS__OUTCOME__FINISHED);
    ck_assert_int_eq(rig.links[STEPPER].end, MULTIBUS__OUTCOME__FINISHED);
    ck_assert_str_eq(hub_status(rig.hub)->digest, digest->text);
}
