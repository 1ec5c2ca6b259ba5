/* Lines are written only between runs, since one inside a table of thermo output would break the
 * programs that read logs. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "messages.h"

typedef struct line {
    struct line *next;
    uint64_t subject, topic; /* digests: of the subject, and of that with the format */
    int needs_log, needs_error;
    char text[768];
} line;

/* Of the processes that share their claims, only the first with something to say says it. */
static void write_error(line *l) {
    static uint64_t serial;
    if (l->needs_error && !replaces(l->topic, (uint64_t)getpid() << 32 | serial++))
        say("%s", l->text);
    l->needs_error = 0;
}

void tell(instance *in, level how, const char *subject, const char *format, ...) {
    if (in->rank != 0) return;
    uint64_t about = ps_digest(0, subject, strlen(subject));
    uint64_t topic = ps_digest(about, format, strlen(format));
    pthread_mutex_lock(&instances_lock);
    line **link = &in->lines;
    while (*link && (*link)->topic != topic) link = &(*link)->next;
    if (!*link) {
        line *l = *link = allocate(in->lammps, sizeof *l);
        l->subject = about, l->topic = topic;
        l->needs_log = host.write_log != NULL, l->needs_error = how == WARNING || !l->needs_log;
        int used = snprintf(l->text, sizeof l->text, "%s%s", subject, *subject ? ": " : "");
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(l->text + used, sizeof l->text - (size_t)used, format, arguments);
        va_end(arguments);
        if (!l->needs_log || (host.is_running && host.is_running(in->lammps))) write_error(l);
    }
    pthread_mutex_unlock(&instances_lock);
}

static void drop_lines(instance *in, const char *unwritten_about) {
    uint64_t about = unwritten_about ? ps_digest(0, unwritten_about, strlen(unwritten_about)) : 0;
    pthread_mutex_lock(&instances_lock);
    for (line **link = &in->lines, *l; (l = *link);)
        if (!unwritten_about || (l->subject == about && l->needs_log))
            *link = l->next, free(l);
        else
            link = &l->next;
    pthread_mutex_unlock(&instances_lock);
}

void retract(instance *in, const char *subject) { drop_lines(in, subject); }

void forget_lines(instance *in) { drop_lines(in, NULL); }

static void PRINTF(2) write_log(instance *in, const char *format, ...) {
    char text[800];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const struct { /* libstdc++'s std::string */
        const char *data;
        size_t length, capacity, unused;
    } string = {text, strlen(text), sizeof text - 1, 0};
    host.write_log(in->lammps, &string);
}

static void write_header(instance *in) {
    const char *version = getenv("PARSTREAM_LAMMPS_VERSION");
    version = version ? version : "";
    if (host.is_stock)
        write_log(in, "parstream %s: --stock\n", version);
    else
        write_log(in, "parstream %s: replica %u\n", version, host.replica);
    in->has_header = 1;
}

void write_lines(instance *in, int is_log_open) {
    if (in->rank != 0) return;
    is_log_open &= host.write_log != NULL;
    pthread_mutex_lock(&instances_lock);
    if (is_log_open && !in->has_header) write_header(in);
    for (line *l = in->lines; l; l = l->next) {
        if (is_log_open && l->needs_log) write_log(in, "parstream: %s\n", l->text);
        l->needs_log = 0;
        write_error(l);
    }
    pthread_mutex_unlock(&instances_lock);
}
