#include <dlfcn.h>
#include <string.h>
#include <unistd.h>

#include "entry.h"

#define ENTRY_POINT "lammps_open_no_mpi"
#define LINK_AGAIN                                                                                 \
    "link LAMMPS without -Bsymbolic-functions and link-time optimisation, as PyPI's and "          \
    "conda-forge's are; or " USE_SEEDS
#define LINK_LINE " CMakeFiles/lmp.dir/link.txt | sh"
/* A link that fails removes its output, so that of the program waits for that of the library. */
#define BUILD_SHARED                                                                               \
    "In the folder where CMake built it, either build it again as a shared library:\n"             \
    "    cmake -DBUILD_SHARED_LIBS=on . && cmake --build .\n"                                      \
    "  or, if it was compiled with -fPIC as recent versions are, link it again in seconds:\n"      \
    "    sed 's|[^ ]*main.cpp.o[^ ]*|-shared -Wl,--whole-archive|; s|-o lmp[^ ]*|-o "              \
    "liblammps.so|; "                                                                              \
    "s|liblammps[^ ]*[.]a|& -Wl,--no-whole-archive|'" LINK_LINE " &&\n"                            \
    "    sed 's|liblammps[^ ]*[.]a|\"$PWD\"/liblammps.so|'" LINK_LINE "\n  Or " USE_SEEDS
#define RELATIVE "this is %s, a relative of LAMMPS whose generators parstream does not serve: "

/* Each is known by the type name of a class that only it has, and as a library by a symbol. */
static const struct {
    const char *name, *type, *symbol;
} RELATIVES[] = {
    {"LIGGGHTS", "N9LAMMPS_NS6RandomE", "_ZTSN9LAMMPS_NS6RandomE"},
    {"SPARTA", "N9SPARTA_NS8PointersE", "sparta_open_no_mpi"},
    {"SPPARKS", "N10SPPARKS_NS8PointersE", "spparks_open_no_mpi"},
};
enum { RELATIVE_COUNT = sizeof RELATIVES / sizeof *RELATIVES };

static void adopt_from(const void *address) {
    static const void *adopted;
    const char *name = file_at(address);
    void *library = dlopen(*name ? name : NULL, RTLD_LAZY | RTLD_NOLOAD);
    const void *entry = library ? dlsym(library, ENTRY_POINT) : NULL;
    if (!entry || entry == adopted) return;
    tell_command(HAS_LOADED);
    name = *file_at(entry) ? file_at(entry) : "this program";
    if (adopted) stop(NULL, "%s is a second LAMMPS in one process: load only one", name);
    adopted = entry;
    if (file_mentions(entry, RELATIVES[0].symbol))
        stop(NULL, RELATIVE USE_SEEDS, RELATIVES[0].name);
    const char *problem = bind_host(dlopen(file_at(entry), RTLD_LAZY | RTLD_NOLOAD));
    if (problem)
        stop(NULL, "%s lacks %s: use a LAMMPS as new as Debian 12's, or " USE_SEEDS, name, problem);
    if (!can_be_redirected(entry, CONSTRUCTOR))
        stop(NULL, "%s calls its RanMars directly, so it would run on stock numbers: " LINK_AGAIN,
             name);
    host.by_state |= !can_be_redirected(entry, METHOD("7uniformEv"));
    prepare_for_forks();
    refuse_unknown_allowed();
    if (!host.is_stock && host.park.construct &&
        !(can_be_redirected(entry, PARK_CONSTRUCTOR) &&
          can_be_redirected(entry, PARK_METHOD("7uniformEv"))))
        stop(NULL, "%s calls its RanPark directly, so it would run on stock numbers: " LINK_AGAIN,
             name);
    if ((problem = compare()))
        stop(NULL, "the RanMars of %s fails a comparison with ours, in %s: %s" USE_SEEDS, name,
             problem, strstr(problem, "linked") ? "load it without RTLD_DEEPBIND, or " : "");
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
    /* These may be coupled to a LAMMPS that we do serve. */
    static unsigned told;
    for (int i = 1; i < RELATIVE_COUNT; i++)
        if (file_mentions(caller, RELATIVES[i].symbol) && !(told >> i & 1) &&
            !setting_from_command("RANK"))
            told |= 1u << i, say("warning: " RELATIVE "give each run a seed from parstream seeds",
                                 RELATIVES[i].name);
}

/* A program with LAMMPS linked into it may have no symbols, but it has the class's type name. */
__attribute__((constructor)) static void refuse_if_static(void) {
    int which = 0;
    while (which < RELATIVE_COUNT && !program_holds(RELATIVES[which].type)) which++;
    int is_coupled = which > 0 && dlsym(RTLD_DEFAULT, ENTRY_POINT);
    int is_relative = which < RELATIVE_COUNT && !is_coupled;
    if (!is_relative && !program_holds("N9LAMMPS_NS7RanMarsE")) return;
    tell_command(HAS_LOADED);
    if (setting_from_command("RANK")) sleep(3); /* so that the launcher shows one copy */
    if (is_relative) stop(NULL, RELATIVE USE_SEEDS, RELATIVES[which].name);
    stop(NULL,
         "LAMMPS is linked statically into this program, so it would run on stock numbers.\n  %s",
         BUILD_SHARED);
}
