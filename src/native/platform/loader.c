#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "loader.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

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

typedef struct {
    const void **addresses;
    size_t most, count;
} listing;

static int list_file(struct dl_phdr_info *info, size_t size, void *into) {
    listing *list = into;
    (void)size;
    for (const ElfW(Phdr) *s = info->dlpi_phdr; s < info->dlpi_phdr + info->dlpi_phnum; s++)
        if (s->p_type == PT_LOAD && list->count < list->most)
            return list->addresses[list->count++] = (void *)(info->dlpi_addr + s->p_vaddr), 0;
    return 0;
}

size_t loaded_files(const void **addresses, size_t most) {
    listing list = {addresses, most, 0};
    dl_iterate_phdr(list_file, &list);
    return list.count;
}

span extent_of(const void *address) {
    struct dl_phdr_info info = object_at(address);
    uintptr_t low = UINTPTR_MAX, high = 0;
    for (const ElfW(Phdr) *s = info.dlpi_phdr; s < info.dlpi_phdr + info.dlpi_phnum; s++) {
        if (s->p_type != PT_LOAD) continue;
        low = s->p_vaddr < low ? s->p_vaddr : low;
        high = s->p_vaddr + s->p_memsz > high ? s->p_vaddr + s->p_memsz : high;
    }
    return high ? (span){(char *)(info.dlpi_addr + low), high - low} : (span){address, 1};
}

const char *find_in_file(const void *address, int only_code, span bytes, const char *after) {
    struct dl_phdr_info info = object_at(address);
    unsigned needed = only_code ? PF_R | PF_X : PF_R;
    for (const ElfW(Phdr) *s = info.dlpi_phdr; s < info.dlpi_phdr + info.dlpi_phnum; s++) {
        const char *start = (char *)(info.dlpi_addr + s->p_vaddr), *end = start + s->p_filesz;
        start = after >= start ? after + 1 : start;
        if (s->p_type != PT_LOAD || (s->p_flags & (needed | PF_W)) != needed || start >= end)
            continue;
        const char *found = memmem(start, (size_t)(end - start), bytes.start, bytes.size);
        if (found) return found;
    }
    return NULL;
}

span redirected_function(const void *address, const char *function) {
    const ElfW(Sym) *symbol = *file_at(address) ? called_symbol(address, function) : NULL;
    if (!symbol || !symbol->st_shndx) return (span){0};
    return (span){(char *)(object_at(address).dlpi_addr + symbol->st_value), symbol->st_size};
}

static ElfW(Sym) symbol_in(const char *file, size_t size, const char *function) {
    const ElfW(Ehdr) *header = (const void *)file;
    if (size < sizeof *header || header->e_shoff > size ||
        header->e_shnum > (size - header->e_shoff) / sizeof(ElfW(Shdr)))
        return (ElfW(Sym)){0};
    const ElfW(Shdr) *sections = (const void *)(file + header->e_shoff);
    for (const ElfW(Shdr) *s = sections; s < sections + header->e_shnum; s++) {
        if ((s->sh_type != SHT_SYMTAB && s->sh_type != SHT_DYNSYM) || s->sh_link >= header->e_shnum)
            continue;
        const ElfW(Shdr) *names = sections + s->sh_link;
        if (s->sh_offset + s->sh_size > size || names->sh_offset + names->sh_size > size) continue;
        const ElfW(Sym) *symbols = (const void *)(file + s->sh_offset);
        for (size_t i = 0; i < s->sh_size / sizeof *symbols; i++)
            if (symbols[i].st_shndx && symbols[i].st_name + strlen(function) < names->sh_size &&
                !strcmp(file + names->sh_offset + symbols[i].st_name, function))
                return symbols[i];
    }
    return (ElfW(Sym)){0};
}

/* The callers of a local function may count on the very registers that it leaves alone. */
span public_function(const void *address, const char *function) {
    struct dl_phdr_info info = object_at(address);
    int descriptor =
        open(*info.dlpi_name ? info.dlpi_name : "/proc/self/exe", O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return (span){0};
    size_t size = (size_t)lseek(descriptor, 0, SEEK_END);
    void *file = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (file == MAP_FAILED) return (span){0};
    ElfW(Sym) symbol = symbol_in(file, size, function);
    munmap(file, size);
    span code = {(char *)(info.dlpi_addr + symbol.st_value), symbol.st_size},
         all = extent_of(address);
    int is_inside = (size_t)(code.start - all.start) + code.size <= all.size;
    return ELF64_ST_BIND(symbol.st_info) != STB_LOCAL && is_inside ? code : (span){0};
}

static int protect(const void *start, size_t size, int rights) {
    uintptr_t first = (uintptr_t)start & -(uintptr_t)sysconf(_SC_PAGESIZE);
    return !mprotect((void *)first, (uintptr_t)start + size - first, rights);
}

int divert(span function, void (*to)(void)) {
#if defined __x86_64__
    uint32_t code[5] = {0xFA1E0FF3, 0x25FF9066, 0}; /* endbr64; nop; jmp [rip] */
#elif defined __aarch64__
    uint32_t code[5] = {0xD503245F, 0x58000050, 0xD61F0200}; /* bti c; ldr x16, .+8; br x16 */
#else
    uint32_t code[5] = {0};
#endif
    char *start = (char *)(uintptr_t)function.start;
    memcpy(code + 3, &to, sizeof to);
    if (!code[0] || function.size < sizeof code ||
        !protect(start, sizeof code, PROT_READ | PROT_WRITE | PROT_EXEC))
        return 0;
    memcpy(start, code, sizeof code);
    __builtin___clear_cache(start, start + sizeof code);
    protect(start, sizeof code, PROT_READ | PROT_EXEC);
    return 1;
}

/* Without a page of their own, constants lie beside code. */
int make_writable(const void *start, size_t size) {
    int is_code = find_in_file(start, 1, (span){start, size}, (const char *)start - 1) == start;
    return protect(start, size, PROT_READ | PROT_WRITE | (is_code ? PROT_EXEC : 0));
}
