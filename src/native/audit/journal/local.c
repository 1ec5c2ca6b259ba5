/* A journal on the node's own disk, for a folder that refuses a shared mapping, as Cray's DVS may.
 *
 * The process moves it to the folder when it ends. After a kill the command does, if it runs on
 * the same node; see _audit/read/folder.py. */
#include "platform/declarations.h"

#include "journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A hidden name beside a file, which the verdict passes over. */
static void name_draft(char *draft, size_t size, const char *path) {
    const char *name = strrchr(path, '/') + 1;
    snprintf(draft, size, "%.*s.%s", (int)(name - path), path, name);
}

int ps_link_to_local_file(const char *home, char *local, size_t size) {
    char draft[PS_LONGEST_PATH];
    name_draft(draft, sizeof draft, home);
    snprintf(local, size, "/tmp/" PS_LOCAL_PREFIX "XXXXXX");
    int descriptor = mkstemp(local);
    if (descriptor < 0 || !(symlink(local, draft) || rename(draft, home))) return descriptor;
    int error = errno;
    close(descriptor), unlink(local);
    return errno = error, -1;
}

void ps_bring_home(const char *home, const char *local) {
    char draft[PS_LONGEST_PATH], piece[1 << 14];
    name_draft(draft, sizeof draft, home);
    int from = open(local, O_RDONLY | O_CLOEXEC);
    int to = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    ssize_t n;
    while ((n = read(from, piece, sizeof piece)) > 0 && write(to, piece, (size_t)n) == n) continue;
    close(from);
    if (close(to) || n || rename(draft, home))
        unlink(draft);
    else
        unlink(local);
}
