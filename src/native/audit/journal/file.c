#include "platform/declarations.h"

#include "journal.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "launch/launch.h"
#include "platform/platform.h"

enum { LONGEST_FOLDER = 4096, MOST_GROWTH = 1 << 22 };

typedef struct {
    char magic[16];
    uint32_t version;
    uint16_t is_closed, has_lost_fork; /* each 0 or UINT16_MAX */
    uint64_t used;                     /* the bytes that hold whole records */
} header;

uint64_t ps_audit;

static char folder[LONGEST_FOLDER], host[64];
static uint64_t exec_mark;
static int is_fork;
static header *parents_header; /* still mapped in a fork */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    char path[PS_LONGEST_PATH];
    char home[PS_LONGEST_PATH]; /* in the folder, if `path` is not */
    int is_unmappable;
    header *header;
    const uint64_t *period;
    char *window; /* the last mapping, from `window_start` to the end of the file */
    size_t window_start, length, used;
} file;

uint64_t ps_journal_time(void) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec;
}

static uint64_t name_of_process(void) {
    uint64_t name = ps_digest((uint64_t)getpid(), folder, strlen(folder));
    name = ps_digest(name, &exec_mark, sizeof exec_mark);
    return ps_digest(name, host, strlen(host)) | 1;
}

static void before_fork(void) { pthread_mutex_lock(&lock); }

static void in_parent(void) { pthread_mutex_unlock(&lock); }

static void in_child(void) {
    if (file.header) parents_header = file.header;
    memset(&file, 0, sizeof file);
    is_fork = 1;
    if (ps_audit) ps_audit = name_of_process();
    pthread_mutex_unlock(&lock);
}

void ps_journal_start(void) {
    const char *path = getenv("PARSTREAM_AUDIT");
    if (!path) path = getenv("OMPI_PARSTREAM_AUDIT");  /* which mpirun takes to other nodes */
    if (!path) path = getenv("SLURM_PARSTREAM_AUDIT"); /* which passes sbatch --export=NONE */
    if (path)
        snprintf(folder, sizeof folder, "%s", path);
    else
        ps_find_announced_folder(folder, sizeof folder);
    if (!*folder) return;
    gethostname(host, sizeof host - 1);
    exec_mark = ps_exec_mark(path);
    pthread_atfork(before_fork, in_parent, in_child);
    ps_audit = name_of_process();
}

const char *ps_journal_folder(void) { return folder; }

__attribute__((destructor)) static void close_journal(void) {
    if (file.header) file.header->is_closed = UINT16_MAX;
    if (file.header && *file.home) ps_bring_home(file.home, file.path);
    ps_stop_guarding();
}

/* A file can be removed even from a full disk, and be lengthened in a folder that is closed to new
 * ones. A fork that has changed its user can do neither, but still has its parent's journal. */
void ps_journal_fail(int error) {
    char path[sizeof file.path];
    if (!__atomic_exchange_n(&ps_audit, 0, __ATOMIC_RELAXED)) return;
    snprintf(path, sizeof path, "%s/no-failure", folder);
    if (unlink(path) && errno != ENOENT) {
        chmod(path, 0644);
        if (truncate(path, 1) && parents_header) parents_header->has_lost_fork = UINT16_MAX;
    }
    fprintf(stderr,
            "parstream: warning: process %d on %s cannot write its journal in %s (%s), and goes on "
            "without the audit\n",
            (int)getpid(), host, folder, strerror(error));
}

/* A write past the limit on file sizes, or a store into a hole on a full disk, would end the
 * program with a signal. So all bytes are written before they are mapped. */
static int write_at(int descriptor, const void *data, size_t bytes, size_t at) {
    struct rlimit limit;
    if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur < at + bytes) return EFBIG;
    for (size_t done = 0; done < bytes;) {
        ssize_t n = pwrite(descriptor, (const char *)data + done, bytes - done, (off_t)(at + done));
        if (n < 0 && errno != EINTR) return errno;
        done += n > 0 ? (size_t)n : 0;
    }
    return 0;
}

/* The note is as _parstream_start/follow/notes.py leaves them. */
void ps_journal_note(const char *why, const char *name, const char *place) {
    char path[sizeof file.path], draft[sizeof file.path], text[2 * PS_LONGEST_TEXT];
    uint64_t key = ps_digest(ps_digest(0, name, strlen(name)), place, strcspn(place, "\x1e\x1f"));
    snprintf(path, sizeof path, "%s/%.16s-%016llx.unseen", folder, why, (unsigned long long)key);
    if (!ps_audit || !access(path, F_OK)) return;
    snprintf(draft, sizeof draft, "%s/.%s.%d.note", folder, host, (int)getpid());
    snprintf(text, sizeof text, "%s\n%s\n%s", why, name, place);
    pthread_mutex_lock(&lock);
    int descriptor = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    int error = descriptor < 0 ? errno : write_at(descriptor, text, strlen(text), 0);
    if (descriptor >= 0 && (close(descriptor) || rename(draft, path)) && !error) error = errno;
    pthread_mutex_unlock(&lock);
    if (error) ps_journal_fail(error);
}

static void on_fault(void) { ps_journal_fail(ENOSPC); }

/* Earlier windows stay mapped, since generators count their draws in them. The file is opened
 * anew, since the program may have closed our descriptor and used its number again. */
static int grow(size_t used) {
    static char zeros[1 << 16];
    size_t page = (size_t)sysconf(_SC_PAGESIZE), start = used / page * page;
    size_t length = !file.header                ? page
                    : file.length < MOST_GROWTH ? 2 * file.length
                                                : file.length + MOST_GROWTH;
    int descriptor = open(file.path, O_RDWR | O_CLOEXEC), error = descriptor < 0 ? errno : 0;
    for (size_t at = file.length; !error && at < length; at += sizeof zeros)
        error = write_at(descriptor, zeros, length - at < sizeof zeros ? length - at : sizeof zeros,
                         at);
    char *window = error ? MAP_FAILED
                         : mmap(NULL, length - start, PROT_READ | PROT_WRITE, MAP_SHARED,
                                descriptor, (off_t)start);
    if (!error && window == MAP_FAILED) error = errno, file.is_unmappable = 1;
    if (!error) error = ps_guard_mapping(window, length - start, on_fault);
    if (descriptor >= 0 && close(descriptor) && !error) error = errno; /* NFS reports only here */
    if (!error) file.window = window, file.window_start = start, file.length = length;
    return error;
}

static uint32_t crc32(const void *data, size_t bytes) {
    static uint32_t table[256];
    for (uint32_t i = 0; !table[255]; i++) {
        uint32_t rest = i;
        for (int bit = 0; bit < 8; bit++) rest = rest >> 1 ^ (rest & 1 ? 0xEDB88320u : 0);
        table[i] = rest;
    }
    uint32_t crc = ~0u;
    for (const uint8_t *byte = data; bytes--; byte++) crc = table[(crc ^ *byte) & 255] ^ crc >> 8;
    return ~crc;
}

static int append(void **stored, ps_record_kind kind, void *record, size_t size, size_t fixed) {
    size_t at = file.used;
    int error = at + size > file.length ? grow(at) : 0;
    if (error) return error;
    ps_head head = {0, (uint16_t)size, (uint16_t)kind};
    memcpy(record, &head, sizeof head);
    head.crc = crc32((char *)record + sizeof head.crc, fixed - sizeof head.crc);
    memcpy(record, &head, sizeof head);
    *stored = memcpy(file.window + (at - file.window_start), record, size);
    __atomic_store_n(&file.header->used, file.used = at + size, __ATOMIC_RELEASE);
    return 0;
}

static int add_launch(const ps_launcher *by) {
    struct {
        ps_head head;
        uint64_t job, starter, time;
    } record = {.starter = (uint64_t)ps_ancestor_without(by->rank), .time = ps_journal_time()};
    void *stored;
    for (size_t i = 0; ps_launch_name(by, i); i++) {
        const char *value = getenv(ps_launch_name(by, i));
        record.job = ps_mix(ps_digest(record.job + 1, value, value ? strlen(value) : 0));
    }
    return append(&stored, PS_LAUNCH, &record, sizeof record, sizeof record);
}

static int add_replica(const char *number) {
    ps_fact_record record = {.kind = PS_REPLICA_FACT, .job = strtol(number, NULL, 10)};
    void *stored;
    return append(&stored, PS_FACT, &record, sizeof record, sizeof record);
}

static int add_period(void) {
    struct {
        ps_head head;
        uint64_t period;
    } record = {0};
    void *stored;
    int error = append(&stored, PS_PERIOD, &record, sizeof record, sizeof record.head);
    if (!error) __atomic_store_n(&file.period, (uint64_t *)stored + 1, __ATOMIC_RELEASE);
    return error;
}

uint64_t ps_journal_period(void) {
    const uint64_t *period = __atomic_load_n(&file.period, __ATOMIC_ACQUIRE);
    return period ? __atomic_load_n(period, __ATOMIC_RELAXED) : 0;
}

static int add_process(void) {
    struct {
        ps_head head;
        uint64_t name;
        int32_t id, is_fork, rank, size;
        char host[sizeof host], program[64];
    } record = {.name = ps_audit, .id = getpid(), .is_fork = is_fork};
    void *stored;
    const char *replica = getenv("PARSTREAM_REPLICA");
    ps_launch launch = ps_find_finest_launch();
    record.rank = launch.rank;
    record.size = launch.has_size && !launch.launcher->is_per_node ? launch.tasks : 0;
    memcpy(record.host, host, sizeof host);
    strncpy(record.program, ps_program_name(), sizeof record.program - 1);
    int error = append(&stored, PS_PROCESS, &record, sizeof record, sizeof record);
    if (!error && launch.launcher) error = add_launch(launch.launcher);
    if (!error && replica && *replica) error = add_replica(replica);
    return error ? error : add_period();
}

/* Write the header to a new file at `file.path`, and map it. */
static int begin(int descriptor) {
    header first = {.version = PS_JOURNAL_VERSION, .used = sizeof first};
    if (descriptor < 0) return errno;
    memcpy(first.magic, PS_JOURNAL_MAGIC, sizeof first.magic);
    int error = write_at(descriptor, &first, sizeof first, 0);
    file.length = file.used = sizeof first;
    /* A descriptor that is open when the process ends makes NFS send the last stores at once. */
    if (!error && !(error = grow(0))) fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return error;
}

static int create(void) {
    int descriptor, tries = 0;
    do {
        snprintf(file.path, sizeof file.path, "%s/%s.%d.%d.journal", folder, host, (int)getpid(),
                 tries++);
        descriptor = open(file.path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    } while (descriptor < 0 && errno == EEXIST);
    int error = begin(descriptor);
    if (file.is_unmappable) {
        memcpy(file.home, file.path, sizeof file.home);
        error = begin(ps_link_to_local_file(file.home, file.path, sizeof file.path));
    }
    if (error) return error;
    file.header = (header *)file.window;
    return add_process();
}

void *ps_journal_add(ps_record_kind kind, void *record, size_t size, size_t fixed) {
    void *stored = NULL;
    int programs_errno = errno;
    pthread_mutex_lock(&lock);
    if (ps_audit) {
        int error = file.header ? 0 : create();
        if (error || (error = append(&stored, kind, record, size, fixed))) ps_journal_fail(error);
    }
    pthread_mutex_unlock(&lock);
    errno = programs_errno;
    return stored;
}

uint64_t ps_journal_text(const char *text) {
    struct {
        ps_head head;
        uint64_t key;
        char text[PS_LONGEST_TEXT];
    } record;
    size_t length = strnlen(text, PS_LONGEST_TEXT), size = 16 + (length + 7) / 8 * 8;
    memset(&record, 0, size);
    memcpy(record.text, text, length);
    record.key = ps_digest(0, text, length);
    ps_journal_add(PS_TEXT, &record, size, size);
    return record.key;
}

void *ps_item_of(ps_table *table, uint64_t key, size_t size) {
    key = ps_mix(key + ps_audit);
    ps_item **bucket = *table + key % PS_BUCKETS,
            *found = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    while (found && found->key != key) found = found->next;
    if (found) return found;
    if (!(found = calloc(1, size))) return ps_journal_fail(ENOMEM), NULL;
    found->key = key;
    while (!__atomic_compare_exchange_n(bucket, &found->next, found, 0, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED))
        continue;
    return found;
}
