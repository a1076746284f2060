#include "wire/key.h"

#include <errno.h>
#include <fcntl.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define KEY_PREFIX "multibus-key-"
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define SPACE " \t\r\n"

enum {
    KEY_VERSION = 1,
    KEY_DIGITS = 2 * KEY_SIZE,
    MAX_KEY_FILE = 256
};

static bool write_key(int file, const struct key *key)
{
    char digits[KEY_DIGITS + 1];
    const bool written =
        OPENSSL_buf2hexstr_ex(digits, sizeof digits, NULL, key->bytes, KEY_SIZE, '\0') == 1 &&
        dprintf(file, KEY_PREFIX "%d %s\n", KEY_VERSION, digits) > 0 && fsync(file) == 0;
    OPENSSL_cleanse(digits, sizeof digits);
    return written;
}

static bool create_file(const char *path, const struct key *key, struct text *error)
{
    const mode_t mode = S_IRUSR | S_IWUSR;
    const int file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (file < 0 && errno == EEXIST)
        return text_set(error, "%s: it exists already, and a key is never overwritten", path);
    if (file < 0)
        return text_set(error, "%s: cannot create it: %s", path, strerror(errno));
    const bool written = write_key(file, key);
    if (!written) {
        text_set(error, "%s: cannot write it: %s", path, strerror(errno));
        (void)unlink(path);
    }
    (void)close(file);
    return written;
}

static bool draw_key(struct key *key, struct text *error)
{
    return RAND_priv_bytes(key->bytes, KEY_SIZE) == 1 ||
           text_set(error, "the system gives no random numbers for a key");
}

bool key_generate(const char *path, struct text *error)
{
    struct key key;
    const bool created = draw_key(&key, error) && create_file(path, &key, error);
    key_forget(&key);
    return created;
}

bool key_generate_into(int file, struct text *error)
{
    struct key key;
    const bool written =
        draw_key(&key, error) && ((fchmod(file, S_IRUSR | S_IWUSR) == 0 && write_key(file, &key)) ||
                                  text_set(error, "cannot write a key: %s", strerror(errno)));
    key_forget(&key);
    return written;
}

static const char *skip_prefix(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : text;
}

static bool parse_digits(const char *text, struct key *key)
{
    if (strspn(text, "0123456789abcdefABCDEF") != KEY_DIGITS)
        return false;
    for (size_t i = 0; i < KEY_SIZE; i++, text += 2)
        key->bytes[i] = (uint8_t)(OPENSSL_hexchar2int((unsigned char)text[0]) * 16 +
                                  OPENSSL_hexchar2int((unsigned char)text[1]));
    return text[strspn(text, SPACE)] == '\0';
}

static bool parse_key(const char *path, const char *text, struct key *key, struct text *error)
{
    text = skip_prefix(text, BYTE_ORDER_MARK);
    text += strspn(text, SPACE);
    const char *number = skip_prefix(text, KEY_PREFIX);
    if (number == text)
        return text_set(error, "%s: not a key file; make one with 'multibus keygen'", path);
    char *rest = NULL;
    const unsigned long version = strtoul(number, &rest, 10);
    const size_t gap = strspn(rest, SPACE);
    if (version > KEY_VERSION && gap > 0 && version <= UINT8_MAX)
        return text_set(error, "%s: the key has format version %lu, and this release reads %d",
                        path, version, KEY_VERSION);
    if (version != KEY_VERSION || gap == 0 || !parse_digits(rest + gap, key))
        return text_set(error, "%s: the key is damaged: it should have %d hex digits", path,
                        KEY_DIGITS);
    return true;
}

/* Without stdio, whose buffer would keep a copy. */
static bool read_text(const char *path, char text[MAX_KEY_FILE + 1])
{
    const int file = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (file < 0)
        return false;
    size_t size = 0;
    ssize_t count = 0;
    do {
        size += (size_t)count;
        count = TEMP_FAILURE_RETRY(read(file, text + size, MAX_KEY_FILE - size));
    } while (count > 0);
    text[size] = '\0';
    (void)close(file);
    return count == 0;
}

bool key_read(const char *path, struct key *key, struct text *error)
{
    /* The slip of giving the key for its path must not put it in a log. */
    if (strstr(path, KEY_PREFIX "1 ") != NULL)
        return text_set(error, "give the path of a key file, not the key itself");
    char text[MAX_KEY_FILE + 1];
    const bool parsed = read_text(path, text)
                            ? parse_key(path, text, key, error)
                            : text_set(error, "%s: cannot read the key: %s", path, strerror(errno));
    OPENSSL_cleanse(text, sizeof text);
    return parsed;
}

void key_forget(struct key *key)
{
    OPENSSL_cleanse(key, sizeof *key);
}
