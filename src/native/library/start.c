#include <pthread.h>
#include <stdlib.h>

#include "stream.h"

static int start_code;

static void choose_path(void) {
    const ps_path *path = ps_path_named(getenv(PS_PATH_VARIABLE));
    int code = PARSTREAM_BAD_ISA;
    ps_journal_start();
    if (ps_audit) ps_journal_text(""); /* so that a rank which draws nothing has a journal too */
    if (path) {
        ps_active = path;
        code = ps_gives_known_answers() ? PARSTREAM_OK : PARSTREAM_WRONG_ANSWERS;
    }
    start_code = code;
}

int ps_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_path);
    return start_code;
}
