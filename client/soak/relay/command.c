#include "soak/relay/command.h"

#include <inttypes.h>

#include "bus/limits.h"
#include "cli/options.h"
#include "soak/relay/relay.h"
#include "system/quantity.h"

#define MAX_BYTES (UINT64_C(1) << 40)

struct settings {
    const char *listen;
    const char *connect;
    bool insecure;
    struct relay_options relay;
};

static bool parse_bytes(const char *text, void *field, struct text *error)
{
    return parse_size(text, MAX_BYTES, field, error);
}

static bool parse_percent(const char *text, void *field, struct text *error)
{
    return parse_number(text, 100, field, error);
}

#define FIELD(name) offsetof(struct settings, name)

static const struct cli_option options[] = {
    {"--listen", "ADDR", "where boards connect (default 127.0.0.1:0, a free port)", cli_text,
     FIELD(listen)},
    {"--connect", "ADDR", "the daemon (default " DEFAULT_ADDRESS ")", cli_text, FIELD(connect)},
    {"--delay", "DURATION", "added in each direction, so twice to a round trip", cli_duration,
     FIELD(relay.impairments.delay_ns)},
    {"--jitter", "DURATION", "how much the delay varies", cli_duration,
     FIELD(relay.impairments.jitter_ns)},
    {"--distribution", "NAME", "uniform (default), normal or heavy", parse_distribution,
     FIELD(relay.impairments.distribution)},
    {"--stall", "DURATION", "pass nothing for this long, once in each --stall-every", cli_duration,
     FIELD(relay.impairments.stall_ns)},
    {"--stall-every", "DURATION", "the period of stalls (default 1s)", cli_duration,
     FIELD(relay.impairments.stall_every_ns)},
    {"--bandwidth", "SIZE", "bytes a second, for each direction of each connection", parse_bytes,
     FIELD(relay.impairments.bytes_per_second)},
    {"--split", "PERCENT", "how often what arrives together goes on in two parts", parse_percent,
     FIELD(relay.impairments.split_percent)},
    {"--cut-every", "DURATION", "cut each connection after this long, on average", cli_duration,
     FIELD(relay.cut_every_ns)},
    {"--cut-bytes", "SIZE", "cut each connection after this many bytes, on average", parse_bytes,
     FIELD(relay.cut_bytes)},
    {"--max-cuts", "N", "stop cutting after this many", cli_number, FIELD(relay.max_cuts)},
    {"--seed", "N", "what every draw follows from (default 0)", cli_number, FIELD(relay.seed)},
    {"--insecure", NULL, "listen beyond loopback, though the relay checks no key", cli_switch,
     FIELD(insecure)},
    {0}};

static bool open_listener(const struct settings *settings, struct listener *listener,
                          struct text *error)
{
    struct endpoints own;
    if (!relay_resolve(settings->listen, &own, error))
        return false;
    for (size_t i = 0; i < own.count; i++) {
        if (!settings->insecure && !endpoint_is_local(&own.each[i]))
            return text_set(error,
                            "%s would let other hosts reach the daemon; add --insecure if "
                            "that is meant",
                            settings->listen);
        for (size_t k = 0; k < settings->relay.target.count; k++)
            if (endpoint_equals(&own.each[i], &settings->relay.target.each[k]))
                return text_set(error, "--listen and --connect are the same address");
    }
    return listener_open(listener, &own, error);
}

static void on_signal(uv_signal_t *signal, int number)
{
    (void)number;
    uv_stop(signal->loop);
}

static void run_until_signal(uv_loop_t *loop, struct relay *relay, const struct listener *listener)
{
    static const int endings[] = {SIGINT, SIGTERM};
    uv_signal_t signals[2];
    for (size_t i = 0; i < 2; i++) {
        uv_signal_init(loop, &signals[i]);
        uv_signal_start(&signals[i], on_signal, endings[i]);
    }
    cli_log("listening on %s", relay_address(listener).text);
    uv_run(loop, UV_RUN_DEFAULT);
    const struct relay_counts counts = relay_close(relay);
    cli_log("connections: %" PRIu64 ", bytes: %" PRIu64 ", cuts: %" PRIu64, counts.connections,
            counts.bytes, counts.cuts);
    for (size_t i = 0; i < 2; i++)
        uv_close((uv_handle_t *)&signals[i], NULL);
    uv_run(loop, UV_RUN_DEFAULT);
}

static int serve(const struct listener *listener, const struct relay_options *relay_options)
{
    uv_loop_t loop;
    const int status = uv_loop_init(&loop);
    if (status != 0)
        return cli_fail(EXIT_RUN_FAILED, "no event loop: %s", uv_strerror(status));
    struct text error;
    struct relay *relay = relay_start(&loop, listener, relay_options, &error);
    if (relay != NULL)
        run_until_signal(&loop, relay, listener);
    uv_run(&loop, UV_RUN_DEFAULT);
    uv_loop_close(&loop);
    return relay != NULL ? EXIT_OK : cli_fail(EXIT_RUN_FAILED, "%s", error.text);
}

int command_jitter(int argc, char **argv)
{
    struct settings settings = {
        .listen = "127.0.0.1:0",
        .connect = DEFAULT_ADDRESS,
        .relay = {.impairments.stall_every_ns = NS_PER_SECOND, .max_cuts = NEVER, .log = cli_log}};
    const struct cli_command command = {
        .name = "multibus jitter",
        .arguments = "",
        .about = "Relays connections over a bad network of your choice, until it is interrupted.",
        .groups = {{options, &settings, NULL}}};
    cli_parse(&command, argc, argv);
    if (settings.relay.impairments.stall_ns >= settings.relay.impairments.stall_every_ns)
        cli_usage_error(&command, "--stall must be shorter than --stall-every");
    struct text error;
    struct listener listener;
    if (!relay_resolve(settings.connect, &settings.relay.target, &error) ||
        !open_listener(&settings, &listener, &error))
        return cli_fail(EXIT_BAD_INPUT, "%s", error.text);
    const int status = serve(&listener, &settings.relay);
    listener_close(&listener);
    return status;
}
