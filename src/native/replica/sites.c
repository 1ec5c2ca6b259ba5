/* The log and the declarations, for compiled code. Symbols are read by Python: by the command for
 * its log, and by a helper where this process needs them at once. */
#include "platform/declarations.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "platform/platform.h"
#include "replica.h"

enum { PYTHON_FIELD = 3, LONGEST_LINE = 5000 };

/* The folder of the program must not stand for Python's modules. */
#define HELPER                                                                                     \
    "import sys; sys.path[:] = filter(None, sys.path); import _parstream_start.replica.helper"

/* The helper answers with the bits, the name, and then each declaration that names the site. */
static void ask_about(ps_site *site) {
    char python[4096] = "", answer[2 * LONGEST_LINE], *rest = answer;
    const char *field = ps_replica.text;
    int programs_errno = errno;
    for (int i = 0; field && i < PYTHON_FIELD; i++) field = strchr(field + 1, '\x1f');
    if (field) snprintf(python, sizeof python, "%.*s", (int)strcspn(field + 1, "\x1f"), field + 1);
    ps_run_unnoticed((char *[]){python, "-c", HELPER, (char *)ps_replica.text, (char *)site->text,
                                (char *)ps_program_name(), NULL},
                     answer, sizeof answer);
    site->declared = atoi(strsep(&rest, "\n"));
    const char *name = rest ? strdup(strsep(&rest, "\n")) : NULL;
    while (rest && *rest) ps_note_fact(strsep(&rest, "\n"));
    __atomic_store_n(&site->name, name ? name : ps_program_name(), __ATOMIC_RELEASE);
    errno = programs_errno;
}

ps_site *ps_declared_site(void) {
    ps_site *site = ps_site_here();
    if (ps_replica.has_declarations && !__atomic_load_n(&site->name, __ATOMIC_ACQUIRE))
        ask_about(site);
    return site;
}

static void add_line(const char *kind, const ps_site *site, const char *words) {
    char line[LONGEST_LINE];
    const char *place = site && *site->text ? site->text : ps_program_name();
    snprintf(line, sizeof line, "%s %s\t%s", kind, place, words);
    for (char *c = line; (c = strchr(c, '\n'));) *c = ' ';
    if (ps_log_once(ps_digest(0, line, strlen(line)), line, 0) && !ps_replica.rank &&
        !ps_has_shared_memory())
        fprintf(stderr, "parstream: %s: %s\n", ps_program_name(), words);
}

void ps_say_at(const ps_site *site, const char *words) { add_line("seed", site, words); }

void ps_warn_at(const ps_site *site, const char *words) { add_line("warning", site, words); }

void ps_say_outcome(const ps_site *site, const char *generator, int declared, const char *what) {
    char words[256];
    if (ps_stays(declared))
        snprintf(words, sizeof words, "%s stays as it is, in all replicas", generator);
    else
        snprintf(words, sizeof words, "%s gets %s of %s%s", generator, what,
                 declared & PS_ALL_REPLICAS ? "all replicas" : "this replica",
                 declared & PS_PER_RANK ? ", one for each rank" : "");
    ps_sign_in(), ps_say_at(site, words);
    if (!ps_stays(declared)) ps_note_fact("noise");
}

void ps_sign_in(void) {
    char fact[64];
    snprintf(fact, sizeof fact, "rank %u %u", ps_replica.rank, ps_replica.ranks);
    ps_note_fact(fact);
}

static _Noreturn void stop(void) {
    ps_note_fact("refused");
    fflush(NULL);
    _exit(2);
}

void ps_claim_for_rank(uint64_t state, const char *generator, ps_site *site) {
    uint32_t other = ps_claim_state(state, ps_replica.rank + 1);
    if (!other--) return;
    if (!site->name) ask_about(site);
    fprintf(stderr,
            "parstream: error: ranks %u and %u draw the same numbers, from %s at %s. To give each "
            "rank its own, pass --per-rank %s to parstream run. If all ranks need the same, pass "
            "--all-ranks %s\n",
            other < ps_replica.rank ? other : ps_replica.rank,
            other < ps_replica.rank ? ps_replica.rank : other, generator, site->name, site->name,
            site->name);
    stop();
}

void ps_claim_for_copy(uint64_t state, const char *generator, ps_site *site) {
    if (!ps_claim_state(state, (uint32_t)getpid())) return;
    if (!site->name) ask_about(site);
    fprintf(
        stderr,
        "parstream: error: two processes draw the same numbers, since a fork has copied %s from "
        "%s. Seed each child by itself. If the repeat is meant, pass --allow %s to parstream "
        "run\n",
        generator, site->name, site->name);
    stop();
}
