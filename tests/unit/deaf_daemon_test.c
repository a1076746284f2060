/* A daemon that completes BCLK after BCLK and hears nothing cannot fill a board's memory. */
#include <multibus/pins.h>
#include <string.h>

#include "core/link.h"
#include "suite.h"
#include "system/loader/load.h"
#include "wire.pb-c.h"
#include "wire/frame.h"

struct deaf_daemon {
    Multibus__System *system;
    bool reads; /* and then throws away the history that it has promised to journal */
    bool opened;
    uint64_t tick;
};

static void tell(struct link_traffic *traffic, Multibus__ToClient__KindCase kind, void *body)
{
    Multibus__ToClient message = MULTIBUS__TO_CLIENT__INIT;
    message.kind_case = kind;
    message.welcome = body;
    if (!frame_append(&traffic->in, &message.base))
        ck_abort();
}

static void greet(const struct deaf_daemon *daemon, struct link_traffic *traffic)
{
    Multibus__Welcome welcome = MULTIBUS__WELCOME__INIT;
    welcome.version = PROTOCOL_VERSION;
    welcome.system = daemon->system;
    welcome.journal = daemon->reads;
    tell(traffic, MULTIBUS__TO_CLIENT__KIND_WELCOME, &welcome);
    tell(traffic, MULTIBUS__TO_CLIENT__KIND_PAGES, &(Multibus__Pages)MULTIBUS__PAGES__INIT);
}

static enum link_event exchange(void *context, struct link_traffic *traffic, bool wait,
                                struct text *error)
{
    (void)wait, (void)error;
    struct deaf_daemon *daemon = context;
    if (!daemon->opened) {
        daemon->opened = true;
        return LINK_OPENED;
    }
    if (daemon->tick == 0)
        greet(daemon, traffic);
    if (daemon->reads)
        traffic->out.size = 0;
    Multibus__Nets nets = MULTIBUS__NETS__INIT;
    nets.epoch = 1;
    nets.tick = daemon->tick++;
    nets.n_nets = 1;
    nets.nets = &(uint64_t){0};
    tell(traffic, MULTIBUS__TO_CLIENT__KIND_NETS, &nets);
    return LINK_DELIVERED;
}

START_TEST(the_board_gives_it_up)
{
    static const char text[] = "[board a]\ncpu = external\n";
    struct text error;
    struct system_file *file =
        system_file_parse("system.ini", text, strlen(text), SYSTEM_FILE_WHOLE, &error);
    ck_assert_ptr_nonnull(file);
    struct deaf_daemon daemon = {.system = file->system, .reads = _i};
    multibus_board *board = multibus_new();
    multibus_set(board, MULTIBUS_NAME, "a");
    board_use_link(board, &(struct link){.context = &daemon, .exchange = exchange}, 1);
    uint64_t bclk = 0;
    uint64_t nets = 0;
    multibus_result result = multibus_attach_pins(board, &bclk, &nets);
    while (result == MULTIBUS_OK && bclk < UNSENT_LIMIT / 8)
        result = multibus_tick_bus(board, 0, 1, 0, &bclk, &nets);
    ck_assert_int_eq(result, MULTIBUS_BAD_PEER);
    ck_assert_ptr_nonnull(strstr(multibus_message(board), _i ? "history" : "more than it reads"));
    multibus_free(board);
    system_file_free(file);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_board_gives_it_up, 0, 2);
}
