#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "host.h"

enum { LONGEST = 128 };

/* `parstream lammps` has ended each word with a newline. Returns what follows the one at `rest`. */
static const char *next_word(const char *rest, char *word) {
    const char *end = rest ? strchr(rest, '\n') : NULL;
    if (end) snprintf(word, LONGEST, "%.*s", (int)(end - rest), rest);
    return end ? end + 1 : NULL;
}

static const char *words(void) { return getenv("PARSTREAM_LAMMPS_ALLOW"); }

int names_style(const char *word, const char *style) {
    int has_command = !strncmp(style, "fix ", 4) || !strncmp(style, "pair ", 5);
    return !strcasecmp(word, style) || (has_command && !strcasecmp(word, strchr(style, ' ') + 1));
}

int is_allowed(const char *style) {
    char word[LONGEST];
    for (const char *rest = words(); (rest = next_word(rest, word));)
        if (names_style(word, style)) return 1;
    return 0;
}

/* A style that we do not know goes by the name of its class, which no list can confirm. */
static int looks_like_class(const char *word) {
    return !strchr(word, ' ') && strpbrk(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ_");
}

static int is_known(char *word) {
    char *suffix = strrchr(word, '/');
    if (!strcmp(word, "no-noise") || names_known_style(word) || looks_like_class(word)) return 1;
    if (!suffix || (strcmp(suffix, "/kk") && strcmp(suffix, "/gpu"))) return 0;
    *suffix = 0;
    int has_plain_form = names_known_style(word);
    *suffix = '/';
    return has_plain_form;
}

void refuse_unknown_allowed(void) {
    char word[LONGEST];
    for (const char *rest = words(); (rest = next_word(rest, word));) {
        if (is_known(word)) continue;
        if (setting_from_command("RANK")) sleep(3); /* so that the launcher shows one copy */
        stop(NULL,
             "--allow '%s' names no style that draws noise: use the name that parstream has for it "
             "in the log or in its error, such as 'fix langevin' or velocity, or else no-noise",
             word);
    }
}
