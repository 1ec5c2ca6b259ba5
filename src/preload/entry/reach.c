#include <dlfcn.h>
#include <signal.h>

#include "entry.h"

#define ENTRY_POINT "lammps_open_no_mpi"
#define SHARED_MEND "build LAMMPS with -DBUILD_SHARED_LIBS=on, and without -Bsymbolic-functions"

/* Tell the process that `parstream lammps` has left waiting that a LAMMPS has come, or it would
 * warn. By default SIGURG is ignored, so it does no harm if another process has its ID by now. */
static void end_the_watch(void) {
    pid_t watcher = (pid_t)setting_from_command("WATCHER");
    if (watcher > 0) kill(watcher, SIGURG);
}

static void adopt_from(const void *address) {
    static const void *adopted;
    const char *name = file_at(address);
    void *library = dlopen(*name ? name : NULL, RTLD_LAZY | RTLD_NOLOAD);
    const void *entry = library ? dlsym(library, ENTRY_POINT) : NULL;
    if (!entry || entry == adopted) return;
    end_the_watch();
    name = *file_at(entry) ? file_at(entry) : "this program";
    if (adopted) stop(NULL, "%s is a second LAMMPS in one process: load only one", name);
    adopted = entry;
    if (!can_be_redirected(entry, CONSTRUCTOR) || !can_be_redirected(entry, METHOD("7uniformEv")))
        stop(NULL, "%s calls its RanMars directly, so it would run on stock numbers: %s", name,
             SHARED_MEND);
    const char *problem = bind_host(dlopen(file_at(entry), RTLD_LAZY | RTLD_NOLOAD));
    if (problem)
        stop(NULL, "%s lacks %s: use a LAMMPS as new as Debian 12's, and %s", name, problem,
             SHARED_MEND);
    prepare_for_forks();
    if (host.mode == BY_REPLICA && host.park.construct &&
        !(can_be_redirected(entry, PARK_CONSTRUCTOR) &&
          can_be_redirected(entry, PARK_METHOD("7uniformEv"))))
        stop(NULL, "%s calls its RanPark directly, so it would run on stock numbers: %s", name,
             SHARED_MEND);
    if ((problem = compare()))
        stop(NULL,
             "the RanMars of %s fails a comparison with ours, in %s: run without parstream "
             "lammps, or %s or fast math",
             name, problem, SHARED_MEND);
}

void require_host(const void *address) {
    if (!host.library) adopt_from(address);
    if (!host.library) stop(NULL, "cannot find the LAMMPS library that calls us");
}

/* Every library calls this profiling hook, if there is one, as it is loaded. Unlike a wrapper of
 * dlopen, it leaves the loader's search paths alone. */
EXPORT void __gmon_start__(void) {
    const void *caller = __builtin_return_address(0);
    if (file_mentions(caller, ENTRY_POINT)) adopt_from(caller);
}

/* A program with LAMMPS linked into it may have no symbols, but it has the class's type name. */
__attribute__((constructor)) static void refuse_if_static(void) {
    if (!program_holds("N9LAMMPS_NS7RanMarsE")) return;
    end_the_watch();
    stop(NULL,
         "LAMMPS is linked statically into this program, so it would run on stock numbers: %s",
         SHARED_MEND);
}
