#include <inttypes.h>

#include "soak/publish.h"
#include "soak/results.h"
#include "wave/markup.h"

static void open_case(FILE *out, const char *name, uint64_t number)
{
    fprintf(out, "<testcase classname=\"multibus.soak\" name=\"%s %" PRIu64 "\">", name, number);
}

static void write_failure(const json_t *failure, FILE *out)
{
    open_case(out, "seed", count_at(failure, "seed"));
    fputs("<failure type=\"", out);
    markup_text(out, "%s", text_at(failure, "kind"));
    fputs("\" message=\"", out);
    markup_text(out, "%s", text_at(failure, "message"));
    fputs("\">", out);
    markup_text(out, "%s", text_at(failure, "repeat"));
    fputs("</failure></testcase>\n", out);
}

static uint64_t write_passes(const json_t *runs, FILE *out)
{
    uint64_t count = 0;
    for (size_t i = 0; i < json_array_size(runs); i++) {
        if (json_is_true(json_object_get(json_array_get(runs, i), "passed"))) {
            open_case(out, "seed", count_at(json_array_get(runs, i), "seed"));
            fputs("</testcase>\n", out);
            count++;
        }
    }
    return count;
}

void write_junit(const json_t *results, FILE *out)
{
    const json_t *failures = json_object_get(results, "failures");
    const uint64_t passed = count_at(results, "passed");
    const uint64_t failed = count_at(results, "failed");
    struct text counts;
    text_set(&counts, "tests=\"%" PRIu64 "\" failures=\"%" PRIu64 "\" errors=\"0\" time=\"%.3f\"",
             passed + failed, failed, real_at(results, "wall_seconds"));
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %s>\n"
            "<testsuite name=\"multibus soak\" %s>\n",
            counts.text, counts.text);
    for (size_t i = 0; i < json_array_size(failures); i++)
        write_failure(json_array_get(failures, i), out);
    if (failed > json_array_size(failures)) {
        open_case(out, "other seeds that failed:", failed - json_array_size(failures));
        fputs("<failure message=\"too many to list\"/></testcase>\n", out);
    }
    const uint64_t listed = write_passes(json_object_get(results, "runs"), out);
    if (passed > listed) {
        open_case(out, "other seeds that passed:", passed - listed);
        fputs("</testcase>\n", out);
    }
    fputs("</testsuite>\n</testsuites>\n", out);
}
