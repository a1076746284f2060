#include <string.h>

#include "suite.h"
#include "wire/listener.h"

static const char *const good[] = {"127.0.0.1:8289", "[::1]:1",     "host.example:65535",
                                   "unix:a b:c",     "localhost:0", "[fe80::1%lo]:80"};

START_TEST(an_address_reads_back_as_it_was_written)
{
    struct address address;
    struct text error;
    ck_assert(address_parse(good[_i], &address, &error));
    const struct text text = address_text(&address);
    ck_assert_str_eq(text.text, good[_i]);
}
END_TEST

static const struct {
    const char *text;
    const char *cause;
} bad[] = {{"", "no port"},
           {"8289", "no port"},
           {"[::1]", "no port"},
           {":8289", "no host"},
           {"[]:1", "no host"},
           {"::1:8289", "needs brackets"},
           {"host:", "up to 65535"},
           {"host:65536", "up to 65535"},
           {"host:-1", "up to 65535"},
           {"host:1x", "up to 65535"},
           {"tcp://host:1", "not a host"},
           {"[:1", "not a host"},
           {"unix:", "no path"}};

START_TEST(a_bad_address_is_refused_with_the_cause)
{
    struct address address;
    struct text error;
    ck_assert(!address_parse(bad[_i].text, &address, &error));
    ck_assert_msg(strstr(error.text, bad[_i].cause) != NULL, "%s", error.text);
}
END_TEST

START_TEST(a_long_path_is_refused_and_never_cut)
{
    char text[120] = "unix:";
    struct address address;
    struct text error;
    memset(text + 5, 'a', 107);
    ck_assert(address_parse(text, &address, &error));
    text[5 + 107] = 'a';
    ck_assert(!address_parse(text, &address, &error));
    ck_assert_ptr_nonnull(strstr(error.text, "107 bytes"));
}
END_TEST

static struct endpoint resolve(const char *text)
{
    struct address address;
    struct endpoints endpoints;
    struct text error;
    ck_assert(address_parse(text, &address, &error));
    ck_assert(address_resolve(&address, &endpoints, &error));
    return endpoints.each[0];
}

static const struct {
    const char *text;
    bool local;
} places[] = {{"127.0.0.1:1", true},
              {"127.9.8.7:1", true},
              {"[::1]:1", true},
              {"unix:bus", true},
              {"[::ffff:127.0.0.1]:1", true},
              {"[::ffff:192.0.2.1]:1", false},
              {"0.0.0.0:1", false},
              {"[::]:1", false},
              {"192.0.2.127:1", false}};

START_TEST(only_loopback_and_unix_sockets_are_local)
{
    const struct endpoint endpoint = resolve(places[_i].text);
    ck_assert_int_eq(endpoint_is_local(&endpoint), places[_i].local);
    const struct text text = endpoint_text(&endpoint);
    ck_assert_str_eq(text.text, places[_i].text);
}
END_TEST

START_TEST(every_endpoint_gets_the_same_free_port)
{
    const struct endpoints endpoints = {2, {resolve("127.0.0.1:0"), resolve("127.0.0.2:0")}};
    struct listener listener;
    struct text error;
    ck_assert(listener_open(&listener, &endpoints, &error));
    ck_assert_uint_eq(listener.count, 2);
    struct endpoint first;
    struct endpoint second;
    ck_assert(endpoint_of_socket(listener.sockets[0], &first));
    ck_assert(endpoint_of_socket(listener.sockets[1], &second));
    ck_assert_uint_ne(first.socket.v4.sin_port, 0);
    ck_assert_uint_eq(first.socket.v4.sin_port, second.socket.v4.sin_port);
    listener_close(&listener);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, an_address_reads_back_as_it_was_written, 0,
                        sizeof good / sizeof *good);
    tcase_add_loop_test(tests, a_bad_address_is_refused_with_the_cause, 0,
                        sizeof bad / sizeof *bad);
    tcase_add_test(tests, a_long_path_is_refused_and_never_cut);
    tcase_add_loop_test(tests, only_loopback_and_unix_sockets_are_local, 0,
                        sizeof places / sizeof *places);
    tcase_add_test(tests, every_endpoint_gets_the_same_free_port);
}
