#include "report/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/clock.h"

enum {
    MAX_SYMLINKS = 40,
    NEW_FILE_MODE = 0666,
    NAME_ROOM = 64,
    COPY_SIZE = 16 << 10
};

struct draft {
    FILE *file;
    char target[PATH_MAX];
    char interim[PATH_MAX + NAME_ROOM]; /* its name beside the target, until it takes that one */
    bool has_interim_name;
    bool is_elsewhere; /* so it can only be copied */
};

static int folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? (int)(slash + 1 - path) : 0;
}

/* A symbolic link stays, and what it points to is replaced. `folder` gets where that is. False for
 * a link in /proc, which stands for an open file and not for a name. */
static bool find_target(struct draft *draft, char folder[static PATH_MAX])
{
    for (int i = 0; i < MAX_SYMLINKS; i++) {
        const int length = folder_length(draft->target);
        (void)snprintf(folder, PATH_MAX, "%.*s.", length, draft->target);
        char link[PATH_MAX];
        const ssize_t size = readlink(draft->target, link, sizeof link);
        if (size <= 0)
            return true;
        const size_t start = link[0] == '/' ? 0 : (size_t)length;
        struct statfs system;
        if (start + (size_t)size >= PATH_MAX ||
            (statfs(folder, &system) == 0 && system.f_type == PROC_SUPER_MAGIC))
            return false;
        memcpy(draft->target + start, link, (size_t)size);
        draft->target[start + (size_t)size] = '\0';
    }
    return false;
}

/* Where the file system allows, it has no name at all, and a kill leaves nothing behind. */
static FILE *open_beside_target(struct draft *draft, const char *folder)
{
    (void)snprintf(draft->interim, sizeof draft->interim, "%s/.multibus-%d-%" PRIx64, folder,
                   (int)getpid(), clock_now_ns());
    int descriptor = open(folder, O_RDWR | O_CLOEXEC | O_TMPFILE, NEW_FILE_MODE);
    if (descriptor < 0) {
        descriptor = open(draft->interim, O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, NEW_FILE_MODE);
        draft->has_interim_name = descriptor >= 0;
    }
    if (descriptor < 0)
        return NULL;
    struct stat old;
    if (stat(draft->target, &old) == 0) {
        (void)fchmod(descriptor, old.st_mode & ACCESSPERMS);
        (void)!fchown(descriptor, old.st_uid, old.st_gid);
    }
    FILE *file = fdopen(descriptor, "w+");
    if (file == NULL)
        (void)close(descriptor);
    return file;
}

/* A copy would then fail too, after it had destroyed the old file. */
static bool is_disk_trouble(int fault)
{
    return fault == ENOSPC || fault == EDQUOT || fault == EIO;
}

struct draft *draft_open(const char *path)
{
    struct draft *draft = calloc(1, sizeof *draft);
    if (draft == NULL)
        return NULL;
    (void)snprintf(draft->target, sizeof draft->target, "%s", path);
    char folder[PATH_MAX];
    const bool has_name = find_target(draft, folder);
    if (has_name)
        draft->file = open_beside_target(draft, folder);
    draft->is_elsewhere = !has_name || (draft->file == NULL && !is_disk_trouble(errno));
    if (draft->is_elsewhere)
        draft->file = tmpfile();
    if (draft->file != NULL)
        return draft;
    draft_discard(draft);
    return NULL;
}

FILE *draft_file(const struct draft *draft)
{
    return draft->file;
}

static bool take_name(struct draft *draft)
{
    char own[NAME_ROOM];
    (void)snprintf(own, sizeof own, "/proc/self/fd/%d", fileno(draft->file));
    if (!draft->has_interim_name &&
        linkat(AT_FDCWD, own, AT_FDCWD, draft->interim, AT_SYMLINK_FOLLOW) != 0)
        return false;
    draft->has_interim_name = rename(draft->interim, draft->target) != 0;
    return !draft->has_interim_name;
}

static bool copy_into_target(struct draft *draft)
{
    FILE *target = fseek(draft->file, 0, SEEK_SET) == 0 ? fopen(draft->target, "we") : NULL;
    if (target == NULL)
        return false;
    char bytes[COPY_SIZE];
    size_t size = 0;
    do
        size = fread(bytes, 1, sizeof bytes, draft->file);
    while (size > 0 && fwrite(bytes, 1, size, target) == size);
    const bool copied = size == 0 && !ferror(draft->file);
    return fclose(target) == 0 && copied;
}

/* A network file system may tell of a failed write only when a descriptor is closed. */
static bool flush(FILE *file)
{
    return !ferror(file) && fflush(file) == 0 && close(dup(fileno(file))) == 0;
}

bool draft_publish(struct draft *draft)
{
    bool published = flush(draft->file);
    if (published && draft->is_elsewhere)
        published = copy_into_target(draft);
    else if (published && !take_name(draft))
        published = !is_disk_trouble(errno) && copy_into_target(draft);
    draft_discard(draft);
    return published;
}

void draft_discard(struct draft *draft)
{
    const int fault = errno;
    if (draft->file != NULL)
        (void)fclose(draft->file);
    if (draft->has_interim_name)
        (void)unlink(draft->interim);
    free(draft);
    errno = fault;
}
