#include "cli/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"

#define ERASE_LINE "\r\033[K"

static bool progress_is_shown;

void cli_fill_standard_streams(void)
{
    int opened = 0;
    while (opened >= 0 && opened <= STDERR_FILENO)
        opened = open("/dev/null", O_RDWR);
    if (opened >= 0)
        (void)close(opened);
}

static void log_list(const char *format, va_list arguments) __attribute__((format(printf, 1, 0)));

static void log_list(const char *format, va_list arguments)
{
    struct text line;
    text_set_list(&line, format, arguments);
    cli_progress(NULL);
    (void)fprintf(stderr, "%s: %s\n", program_invocation_short_name, line.text);
}

void cli_log(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_list(format, arguments);
    va_end(arguments);
}

int cli_fail(int status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_list(format, arguments);
    va_end(arguments);
    return status;
}

void cli_print(const char *format, ...)
{
    struct text line;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&line, format, arguments);
    va_end(arguments);
    (void)puts(line.text);
}

/* How much fits on a line without wrapping; 0 where no progress belongs. */
static int progress_width(void)
{
    struct winsize size;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0)
        return 0;
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);
    if (foreground > 0 && foreground != getpgrp())
        return 0;
    return size.ws_col > 0 ? size.ws_col - 1 : 79;
}

void cli_progress(const char *text)
{
    const int width = text != NULL ? progress_width() : 0;
    if (width > 0)
        (void)fprintf(stderr, ERASE_LINE "%.*s", width, text);
    else if (progress_is_shown)
        (void)fputs(ERASE_LINE, stderr);
    progress_is_shown = width > 0;
}

int cli_flush(int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    return cli_fail(status == EXIT_OK ? EXIT_RUN_FAILED : status,
                    "cannot write to standard output: %s", strerror(errno));
}
