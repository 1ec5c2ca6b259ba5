#include <dlfcn.h>
#include <link.h>
#include <signal.h>
#include <string.h>

#include "preload.h"

#define ENTRY_POINT "lammps_open_no_mpi"
#define SHARED_MEND "build LAMMPS with -DBUILD_SHARED_LIBS=on, and without -Bsymbolic-functions"

/* A loaded program or library. */
typedef struct {
    const void *inside;
    struct dl_phdr_info info;
} object;

static int note_if_it_holds(struct dl_phdr_info *info, size_t size, void *sought) {
    object *found = sought;
    (void)size;
    for (const ElfW(Phdr) *s = info->dlpi_phdr; s < info->dlpi_phdr + info->dlpi_phnum; s++)
        if (s->p_type == PT_LOAD &&
            (uintptr_t)found->inside - info->dlpi_addr - s->p_vaddr < s->p_memsz) {
            found->info.dlpi_addr = info->dlpi_addr, found->info.dlpi_name = info->dlpi_name;
            found->info.dlpi_phdr = info->dlpi_phdr, found->info.dlpi_phnum = info->dlpi_phnum;
            return 1;
        }
    return 0;
}

static struct dl_phdr_info object_at(const void *address) {
    object found = {.inside = address, .info.dlpi_name = ""};
    dl_iterate_phdr(note_if_it_holds, &found);
    return found.info;
}

static uintptr_t dynamic_value(const struct dl_phdr_info *info, int tag) {
    for (const ElfW(Phdr) *s = info->dlpi_phdr; s < info->dlpi_phdr + info->dlpi_phnum; s++)
        if (s->p_type == PT_DYNAMIC)
            for (const ElfW(Dyn) *d = (void *)(info->dlpi_addr + s->p_vaddr); d->d_tag; d++)
                if (d->d_tag == tag) return d->d_un.d_val;
    return 0;
}

/* Some loaders relocate these addresses in place, and some do not. */
static const void *dynamic_table(const struct dl_phdr_info *info, int tag) {
    uintptr_t address = dynamic_value(info, tag);
    return (void *)(address && address < info->dlpi_addr ? address + info->dlpi_addr : address);
}

/* Whether the loader decides where an object's own calls of a function go. */
static int can_be_redirected(const struct dl_phdr_info *info, const char *function) {
    const int tables[2][2] = {{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}};
    const ElfW(Sym) *symbols = dynamic_table(info, DT_SYMTAB);
    const char *names = dynamic_table(info, DT_STRTAB);
    for (int t = 0; t < 2; t++) {
        const ElfW(Rela) *entries = dynamic_table(info, tables[t][0]);
        for (size_t i = dynamic_value(info, tables[t][1]) / sizeof *entries; i--;)
            if (!strcmp(names + symbols[ELF64_R_SYM(entries[i].r_info)].st_name, function))
                return 1;
    }
    return 0;
}

/* The command keeps watch in case no LAMMPS ever meets this library. By default SIGURG is ignored,
 * so it does no harm if that process is gone. */
static void end_the_watch(void) {
    pid_t watcher = (pid_t)setting_from_command("WATCHER");
    if (watcher > 0) kill(watcher, SIGURG);
}

static void adopt_from(const void *address) {
    static const void *adopted;
    const char *name = object_at(address).dlpi_name;
    void *library = dlopen(*name ? name : NULL, RTLD_LAZY | RTLD_NOLOAD);
    const void *entry = library ? dlsym(library, ENTRY_POINT) : NULL;
    if (!entry || entry == adopted) return;
    end_the_watch();
    struct dl_phdr_info lammps = object_at(entry);
    name = *lammps.dlpi_name ? lammps.dlpi_name : "this program";
    if (adopted) stop(NULL, "%s is a second LAMMPS in one process: load only one", name);
    adopted = entry;
    if (!can_be_redirected(&lammps, CONSTRUCTOR) ||
        !can_be_redirected(&lammps, METHOD("7uniformEv")))
        stop(NULL, "%s calls its RanMars directly, so it would run on stock numbers: %s", name,
             SHARED_MEND);
    const char *problem = bind_host(dlopen(lammps.dlpi_name, RTLD_LAZY | RTLD_NOLOAD));
    if (problem)
        stop(NULL, "%s lacks %s: use a LAMMPS as new as Debian 12's, and %s", name, problem,
             SHARED_MEND);
    prepare_for_forks();
    if (host.mode == BY_REPLICA && host.park.construct &&
        !(can_be_redirected(&lammps, PARK_CONSTRUCTOR) &&
          can_be_redirected(&lammps, PARK_METHOD("7uniformEv"))))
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
    struct dl_phdr_info info = object_at(caller);
    const char *names = dynamic_table(&info, DT_STRTAB);
    if (names && memmem(names, dynamic_value(&info, DT_STRSZ), ENTRY_POINT, sizeof ENTRY_POINT))
        adopt_from(caller);
}

/* A program with LAMMPS linked into it may have no symbols, but it has the class's type name. */
static int refuse_if_static(struct dl_phdr_info *program, size_t size, void *unused) {
    static const char type[] = "N9LAMMPS_NS7RanMarsE";
    (void)size, (void)unused;
    for (const ElfW(Phdr) *s = program->dlpi_phdr; s < program->dlpi_phdr + program->dlpi_phnum;
         s++)
        if (s->p_type == PT_LOAD && (s->p_flags & (PF_R | PF_W)) == PF_R &&
            memmem((void *)(program->dlpi_addr + s->p_vaddr), s->p_filesz, type, sizeof type)) {
            end_the_watch();
            stop(NULL,
                 "LAMMPS is linked statically into this program, so it would run on stock "
                 "numbers: %s",
                 SHARED_MEND);
        }
    return 1; /* the program comes first */
}

__attribute__((constructor)) static void on_load(void) { dl_iterate_phdr(refuse_if_static, NULL); }
