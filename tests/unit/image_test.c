/* Where the bytes of an image land. */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "suite.h"
#include "system/loader/load.h"

#define END ":00000001FF\n"
#define AB_AT_0 ":0200000041427B\n"
#define AB_AT_400 ":02040000414277\n"
#define SEGMENT_1000 ":020000021000EC\n"
#define SHARED "[ram shared]\nbase = 0x10000\nsize = 128K\n"
#define BOARD "[board a]\ncpu = 8086\nmode = resb\nlocal = 0-0xFFFF\n"
#define LOADS BOARD "image = @\n"
#define ROM(keys) BOARD "[rom r]\nimage = @\n" keys

static struct text error;

/* Each @ in the system stands for a file that holds the image. */
static struct system_file *load(const char *system, const char *image)
{
    const int descriptor = memfd_create("image", 0);
    ck_assert_int_eq(write(descriptor, image, strlen(image)), (ssize_t)strlen(image));
    char text[1024];
    size_t length = 0;
    for (const char *at = system; *at != '\0'; at++) {
        if (*at == '@')
            length += (size_t)snprintf(text + length, 32, "/proc/self/fd/%d", descriptor);
        else
            text[length++] = *at;
    }
    struct system_file *file = system_file_parse("s.ini", text, length, SYSTEM_FILE_WHOLE, &error);
    (void)close(descriptor);
    return file;
}

/* `wanted` has NAME+OFFSET=BYTES for each page. */
static void assert_pages(const char *system, const char *image, const char *wanted)
{
    struct system_file *file = load(system, image);
    ck_assert_msg(file != NULL, "%s", error.text);
    struct text got = {""};
    for (size_t i = 0; i < file->system->n_pages; i++) {
        const Multibus__Page *page = file->system->pages[i];
        text_set(&got, "%s%s%s+%X=", got.text, i > 0 ? " " : "",
                 file->system->memories[page->memory]->name, page->offset);
        for (size_t j = 0; j < page->data.len && j < 4; j++)
            text_set(&got, "%s%02X", got.text, page->data.data[j]);
    }
    ck_assert_str_eq(got.text, wanted);
    system_file_free(file);
}

static void assert_refused(const char *system, const char *image, const char *cause)
{
    ck_assert_msg(load(system, image) == NULL, "accepted, in spite of: %s", cause);
    ck_assert_msg(strstr(error.text, cause) != NULL, "wanted %s; got %s", cause, error.text);
}

START_TEST(a_raw_image_goes_where_its_board_sees_the_address)
{
    assert_pages(SHARED LOADS "load = 0x400\n", "AB", "a+400=4142");
    assert_pages(LOADS "start = 0:0\n", "AB", "a+0=4142");
    assert_pages("[ram m]\nbase = 0\nsize = 2\n[board z]\ncpu = z80\nimage = @\n", "AB",
                 "m+0=4142");
    assert_pages(SHARED LOADS "load = 0x1FFFF\n", "AB", "shared+FFFF=41 shared+10000=42");
    assert_pages("[ram low]\nbase = 0\nsize = 1M\n" LOADS "load = 2\n", "AB", "a+2=4142");
    assert_pages("[ram d]\nbase = 1M\nsize = 1\ndual_port = a 0x401\n" LOADS "load = 0x400\n",
                 "ABC", "a+400=41 d+0=42 a+0=43");
    assert_pages(SHARED "dual_port = a 0x80000\n" LOADS "load = 0x80010\n", "AB", "shared+10=4142");
    assert_pages(SHARED LOADS "load = 0x40002\nwindow = 0x40000-0x4FFFF 0x10100\n", "AB",
                 "shared+102=4142");
    assert_pages("[bus x]\n[bus y]\n" SHARED "[ram far]\nbase = 0x10000\nsize = 9\nbus = y\n" LOADS
                 "bus = x, y\nmap = 0x10001-0x10008\nload = 0x10000\n",
                 "AB", "shared+0=41 far+1=42");
}
END_TEST

START_TEST(an_image_must_fit)
{
    assert_pages(LOADS "load = 0xFFFE\n", "AB", "a+FFFE=4142");
    assert_refused(LOADS "load = 0xFFFF\n", "AB", "too large: it has 2 bytes, and 1 fit");
    assert_refused(SHARED LOADS "load = 0xFFFF\n", "AB", "too large");
    assert_refused(LOADS "load = 0x10000\n", "AB", "0x10000, where a sees no memory");
    assert_refused(LOADS, "AB", "s.ini:5: image: a raw image needs load");
    assert_refused(LOADS "load = 0\n", "", "empty");
    assert_refused(ROM("base = 0x10000\nsize = 1\n"), "AB", "too large");
    assert_refused(ROM("base = 0xFFFFFF\n"), "AB", "past the last address");
}
END_TEST

START_TEST(images_may_overlap_only_where_they_agree)
{
#define PAIR SHARED LOADS "load = 0x10000\n[board b]\ncpu = z80\nimage = @\nload = 0x10001\n"
    assert_pages(PAIR, "AA", "shared+0=414141");
    assert_refused(PAIR, "AB", "different bytes that are already at 0x10001 in shared");
}
END_TEST

START_TEST(hex_has_its_own_addresses)
{
    assert_pages(LOADS, AB_AT_400 END, "a+400=4142");
    assert_pages(LOADS "load = 0x400\n", AB_AT_400 END, "a+400=4142");
    assert_pages(LOADS "load = 0x400\n", AB_AT_0 END, "a+400=4142");
    assert_refused(LOADS "load = 0x300\n", AB_AT_400 END, "ambiguous");
    assert_pages(SHARED LOADS, SEGMENT_1000 AB_AT_400 END, "shared+400=4142");
    assert_pages(SHARED LOADS, ":020000040002F8\n" AB_AT_0 END, "shared+10000=4142");
    assert_pages(SHARED LOADS, SEGMENT_1000 ":02FFFF0041427D\n" END, "shared+0=42000000");
    assert_pages(LOADS, "\xEF\xBB\xBF; x\r\n :0200000041427b\r\n\r\n:0000000000\r\n\x1A\x1A",
                 "a+0=4142");
}
END_TEST

START_TEST(hex_in_a_memory_counts_from_any_of_three_origins)
{
    assert_pages(ROM("base = 0x10400\nsize = 2\n"), SEGMENT_1000 AB_AT_400 END, "r+0=4142");
    assert_pages(ROM("base = 0x10400\n"), AB_AT_400 END, "r+0=4142");
    assert_pages(ROM("base = 0x10400\n"), AB_AT_0 ":0100030043B9\n" END, "r+0=4142FF43");
    assert_refused(ROM("base = 0x20000\nsize = 1K\n"), SEGMENT_1000 AB_AT_0 END, "does not fit");
    struct system_file *file = load(ROM("base = 0x10000\n"), SEGMENT_1000 AB_AT_400 END);
    ck_assert_uint_eq(file->system->memories[0]->size, 0x402);
    system_file_free(file);
}
END_TEST

START_TEST(damaged_hex_is_refused_with_its_line)
{
    assert_refused(LOADS, AB_AT_0 ":02040000414278\n" END,
                   ":2: the checksum is 78, and should be 77");
    assert_refused(LOADS, AB_AT_0 ":020400004142\n" END, ":2: the record has 12 digits");
    assert_refused(LOADS, AB_AT_0 ":\n" END, ":2: the record has 0 digits");
    assert_refused(LOADS, AB_AT_0 "oops\n" END, ":2: this is not an Intel HEX record");
    assert_refused(LOADS, AB_AT_0 ":00000006FA\n" END, ":2: Intel HEX has no record of type 06");
    assert_refused(LOADS, AB_AT_0, "no end record");
    assert_refused(LOADS, AB_AT_0 END AB_AT_400, ":3: there is more after the end");
    assert_refused(LOADS, ":02000004FFFFFC\n" AB_AT_0 END, ":2: it reaches 0xFFFF0001");
    assert_refused(LOADS, AB_AT_0 ":0100000043BC\n" END, "different bytes");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_raw_image_goes_where_its_board_sees_the_address);
    tcase_add_test(tests, an_image_must_fit);
    tcase_add_test(tests, images_may_overlap_only_where_they_agree);
    tcase_add_test(tests, hex_has_its_own_addresses);
    tcase_add_test(tests, hex_in_a_memory_counts_from_any_of_three_origins);
    tcase_add_test(tests, damaged_hex_is_refused_with_its_line);
}
