#include <link.h>
#include <string.h>

#include "host.h"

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

const char *file_at(const void *address) { return object_at(address).dlpi_name; }

int file_mentions(const void *address, const char *name) {
    struct dl_phdr_info info = object_at(address);
    const char *names = dynamic_table(&info, DT_STRTAB);
    return names && memmem(names, dynamic_value(&info, DT_STRSZ), name, strlen(name) + 1);
}

static const ElfW(Sym) * called_symbol(const void *address, const char *function) {
    const struct dl_phdr_info file = object_at(address), *info = &file;
    const int tables[2][2] = {{DT_JMPREL, DT_PLTRELSZ}, {DT_RELA, DT_RELASZ}};
    const ElfW(Sym) *symbols = dynamic_table(info, DT_SYMTAB);
    const char *names = dynamic_table(info, DT_STRTAB);
    for (int t = 0; t < 2; t++) {
        const ElfW(Rela) *entries = dynamic_table(info, tables[t][0]);
        for (size_t i = dynamic_value(info, tables[t][1]) / sizeof *entries; i--;)
            if (!strcmp(names + symbols[ELF64_R_SYM(entries[i].r_info)].st_name, function))
                return symbols + ELF64_R_SYM(entries[i].r_info);
    }
    return NULL;
}

int can_be_redirected(const void *address, const char *function) {
    return called_symbol(address, function) != NULL;
}

int is_called_weakly(const void *address, const char *function) {
    const ElfW(Sym) *symbol = called_symbol(address, function);
    return symbol && ELF64_ST_BIND(symbol->st_info) == STB_WEAK;
}

/* The loader lists the program first, and any result but 0 ends its walk. */
static int search_program(struct dl_phdr_info *program, size_t size, void *text) {
    (void)size;
    for (const ElfW(Phdr) *s = program->dlpi_phdr; s < program->dlpi_phdr + program->dlpi_phnum;
         s++)
        if (s->p_type == PT_LOAD && (s->p_flags & (PF_R | PF_W)) == PF_R &&
            memmem((void *)(program->dlpi_addr + s->p_vaddr), s->p_filesz, text, strlen(text) + 1))
            return 1;
    return -1;
}

int program_holds(const char *text) { return dl_iterate_phdr(search_program, (void *)text) > 0; }
