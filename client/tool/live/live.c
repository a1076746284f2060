#include "tool/live/live.h"

#include "report/json.h"
#include "report/summary.h"
#include "wire/address.h"

#define FIELD(name) offsetof(struct live, name)

static const struct cli_option options[] = {
    {"--connect", "ADDR", "the daemon (default: $MULTIBUS_CONNECT, or " DEFAULT_ADDRESS ")",
     cli_text, FIELD(remote.options.address)},
    {"--key", "FILE", "its control key (default: $MULTIBUS_KEY)", cli_text,
     FIELD(remote.options.key)},
    {"--timeout", "DURATION", "give up if it has not answered by then", cli_duration,
     FIELD(remote.options.timeout_ns)},
    {"--json", NULL, "print JSON", cli_switch, FIELD(json)},
    {0},
};

struct live live_parse(const struct cli_command *command, int argc, char **argv)
{
    struct live live = {
        .remote.options.address = cli_environment("MULTIBUS_CONNECT", DEFAULT_ADDRESS),
        .remote.options.key = cli_environment("MULTIBUS_KEY", NULL),
    };
    struct cli_command whole = *command;
    whole.groups[CLI_MAX_GROUPS - 1] = (struct cli_group){options, &live, NULL};
    cli_parse(&whole, argc, argv);
    return live;
}

int live_give_up(struct live *live)
{
    remote_close(&live->remote);
    return cli_fail(live->remote.is_refused ? EXIT_BAD_INPUT : EXIT_RUN_FAILED, "%s",
                    live->remote.error.text);
}

void live_print_headline(const Multibus__Status *status)
{
    cli_print("%s", summary_headline(status).text);
}

int live_steer(struct live *live, const Multibus__Request *requests, size_t count,
               void (*print)(const Multibus__Status *status))
{
    const Multibus__Reply *reply = remote_ask(&live->remote, requests, count);
    if (reply == NULL)
        return live_give_up(live);
    bool is_printed = true;
    if (live->json)
        is_printed = json_print(status_to_json(reply->status), stdout);
    else
        print(reply->status);
    remote_close(&live->remote);
    return is_printed ? EXIT_OK : EXIT_RUN_FAILED;
}
