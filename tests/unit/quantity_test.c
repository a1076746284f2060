#include <string.h>

#include "suite.h"
#include "system/quantity.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef bool parser(const char *text, uint64_t limit, uint64_t *value, struct text *error);

static bool frequency(const char *text, uint64_t limit, uint64_t *value, struct text *error)
{
    uint32_t hz = 0;
    const bool parsed = parse_frequency(text, &hz, error);
    *value = hz;
    return parsed && hz <= limit;
}

START_TEST(each_spelling_gives_its_value)
{
    static const struct {
        parser *parse;
        const char *text;
        uint64_t value;
    } cases[] = {
        {parse_number, "0", 0},
        {parse_number, "08", 8},
        {parse_number, " 126976 ", 0x1F000},
        {parse_number, "0x1F000", 0x1F000},
        {parse_number, "0X1f000", 0x1F000},
        {parse_number, "1F000h", 0x1F000},
        {parse_number, "0FFH", 255},
        {parse_number, "1_000_000", 1000000},
        {parse_number, "18446744073709551615", UINT64_MAX},
        {parse_hexadecimal, "0400", 0x400},
        {parse_size, "64K", 65536},
        {parse_size, "64 KiB", 65536},
        {parse_size, "64kb", 65536},
        {parse_size, "1.5M", 1572864},
        {parse_size, "0x1B", 27},
        {parse_size, "12 B", 12},
        {parse_duration, "0", 0},
        {parse_duration, "300ns", 300},
        {parse_duration, "62.5 ns", 63},
        {parse_duration, "0.3 \xC2\xB5s", 300},
        {parse_duration, ".5MS", 500000},
        {parse_duration, "20min", 1200000000000},
        {parse_duration, "8h", 28800000000000},
        {frequency, "4.77 MHz", 4770000},
        {frequency, "4.7727266667mhz", 4772727},
        {frequency, "500kHz", 500000},
        {frequency, "1GHz", 1000000000},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct text error = {""};
        uint64_t value = 1;
        ck_assert_msg(cases[i].parse(cases[i].text, UINT64_MAX, &value, &error), "%s", error.text);
        ck_assert_uint_eq(value, cases[i].value);
    }
}
END_TEST

START_TEST(each_mistake_is_named)
{
    static const struct {
        parser *parse;
        const char *text;
        const char *cause;
    } cases[] = {
        {parse_number, "", "not a whole number"},
        {parse_number, "-1", "not a whole number"},
        {parse_number, "0x", "not a whole number"},
        {parse_number, "1F000", "not a whole number"},
        {parse_number, "1,000", "not a whole number"},
        {parse_number, "0400", "write 400 for decimal, or 0x0400"},
        {parse_number, "1000001", "the limit is 1000000"},
        {parse_number, "18446744073709551616", "too large"},
        {parse_size, "0.1K", "not a whole number"},
        {parse_size, "K", "not a whole number"},
        {parse_size, "18014398509481984K", "too large"},
        {parse_duration, "300", "needs a unit"},
        {parse_duration, "1,5ms", "not a duration"},
        {parse_duration, "1.2.3ms", "not a duration"},
        {parse_duration, "0.1ns", "too short"},
        {parse_duration, "2ms", "too long"},
        {frequency, "5", "needs a unit"},
        {frequency, "5M", "not a frequency"},
        {frequency, "0Hz", "between 1 Hz and 1 GHz"},
        {frequency, "4294967297Hz", "between 1 Hz and 1 GHz"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct text error = {""};
        uint64_t value = 0;
        ck_assert_msg(!cases[i].parse(cases[i].text, 1000000, &value, &error), "%s", cases[i].text);
        ck_assert_msg(strstr(error.text, cases[i].cause), "%s: %s", cases[i].text, error.text);
    }
}
END_TEST

START_TEST(ranges)
{
    static const char *const good[] = {"0x10-0x1F", "16 - 31", "10h..1Fh", "16\xE2\x80\x93 31"};
    static const char *const bad[] = {"", "-", "5-", "-5", "9-8", "1-2-3", "0-256"};
    struct text error;
    uint64_t first = 0;
    uint64_t last = 0;
    for (size_t i = 0; i < COUNT(good); i++)
        ck_assert(parse_range(good[i], 255, &first, &last, &error) && first == 16 && last == 31);
    ck_assert(parse_range("7", 255, &first, &last, &error) && first == 7 && last == 7);
    for (size_t i = 0; i < COUNT(bad); i++)
        ck_assert_msg(!parse_range(bad[i], 255, &first, &last, &error), "%s", bad[i]);
}
END_TEST

START_TEST(flags_and_speeds)
{
    static const char *const flags[] = {"no", "YES", "False", "true", "off", "On", "0", "1"};
    struct text error;
    bool flag = true;
    for (size_t i = 0; i < COUNT(flags); i++)
        ck_assert(parse_flag(flags[i], &flag, &error) && flag == (i % 2 == 1));
    ck_assert(!parse_flag("", &flag, &error) && !parse_flag("yes true", &flag, &error));
    double speed = -1;
    ck_assert(parse_speed("max", &speed, &error) && speed == 0);
    ck_assert(parse_speed("RealTime", &speed, &error) && speed == 1);
    ck_assert(parse_speed("0.25x", &speed, &error) && speed == 0.25);
    ck_assert(!parse_speed("0", &speed, &error) && !parse_speed("nan", &speed, &error));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_spelling_gives_its_value);
    tcase_add_test(tests, each_mistake_is_named);
    tcase_add_test(tests, ranges);
    tcase_add_test(tests, flags_and_speeds);
}
