#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host.h"

struct host host = {.lock = PTHREAD_MUTEX_INITIALIZER};

long setting_from_command(const char *name) {
    char variable[64], *end;
    snprintf(variable, sizeof variable, "PARSTREAM_LAMMPS_%s", name);
    const char *text = getenv(variable);
    if (!text) return 0;
    long value = strtol(text, &end, 10);
    if (*end || end == text || value < 0)
        stop(NULL, "%s='%s' is not a number: start LAMMPS with parstream lammps", variable, text);
    return value;
}

const char *bind_host(void *library) {
    const struct {
        void *slot;
        const char *name;
    } wanted[] = {
        {&host.construct, CONSTRUCTOR},
        {&host.destroy, METHOD("D1Ev")},
        {&host.destroy_and_free, METHOD("D0Ev")},
        {&host.uniform, METHOD("7uniformEv")},
        {&host.gaussian, METHOD("8gaussianEv")},
        {&host.scaled_gaussian, METHOD("8gaussianEdd")},
        {&host.rayleigh, METHOD("8rayleighEd")},
        {&host.besselexp, METHOD("9besselexpEddd")},
        {&host.select_subset, METHOD("13select_subsetEliPiS1_")},
        {&host.get_state, METHOD("9get_stateEPd")},
        {&host.set_state, METHOD("9set_stateEPd")},
        {&host.setting, "lammps_extract_setting"},
        {&host.park.construct, PARK_CONSTRUCTOR},
        {&host.park.uniform, PARK_METHOD("7uniformEv")},
        {&host.park.gaussian, PARK_METHOD("8gaussianEv")},
        {&host.park.reset, PARK_METHOD("5resetEi")},
        {&host.park.reset_at, PARK_METHOD("5resetEiPd")},
        {&host.park.state, PARK_METHOD("5stateEv")},
        {&host.global, "lammps_extract_global"},
        {&host.per_atom, "lammps_extract_atom"},
        {&host.is_running, "lammps_is_running"},
        {&host.write_log,
         MANGLED("5utils7logmesgEPNS_6LAMMPSERKNSt7__cxx1112basic_stringIcSt11char_"
                 "traitsIcESaIcEEE")},
    };
    for (size_t i = 0; i < sizeof wanted / sizeof *wanted; i++) {
        void *function = dlsym(library, wanted[i].name);
        if (!function && wanted[i].slot < (void *)&host.uniform) return wanted[i].name;
        if (wanted[i].slot >= (void *)&host.uniform && wanted[i].slot < (void *)&host.park)
            host.by_state |= !function || is_called_weakly(function, wanted[i].name);
        memcpy(wanted[i].slot, &function, sizeof function);
    }
    host.by_state |= setting_from_command("BY_STATE") != 0;
    if (!getenv("PARSTREAM_LAMMPS_REPLICA"))
        stop(NULL,
             "LAMMPS has LD_PRELOAD from parstream lammps, but not its other variables, so it "
             "cannot know its replica: put parstream lammps right before the program, inside "
             "any launcher or container");
    long replica = setting_from_command("REPLICA");
    if (replica > PS_LAST_JOB) stop(NULL, "%s", parstream_strerror(PARSTREAM_BAD_JOB));
    if (ps_start()) stop(NULL, "%s", parstream_strerror(ps_start()));
    host.library = library, host.replica = (uint32_t)replica;
    host.is_stock = setting_from_command("STOCK") != 0;
    return NULL;
}

void *own_function(const char *name) {
    void *function = dlsym(host.library, name);
    if (!function && !(function = dlsym(RTLD_NEXT, name)))
        stop(NULL, "cannot find LAMMPS's own %s: " USE_SEEDS, name);
    return function;
}

int64_t timestep(void *lammps) {
    const int64_t *step = host.global ? host.global(lammps, "ntimestep") : NULL;
    return step ? *step : 0;
}

int activity(void *lammps) { return host.is_running ? host.is_running(lammps) : IN_DYNAMICS; }

/* One write, so that the lines of several ranks do not mix. */
static void write_line(const char *level, const char *format, va_list arguments) {
    char line[1024];
    vsnprintf(line, sizeof line, format, arguments);
    fprintf(stderr, "parstream: %s%s\n", level, line);
}

void say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line("", format, arguments);
    va_end(arguments);
}

void stop(void *lammps, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line("error: ", format, arguments);
    va_end(arguments);
    fflush(NULL);
    if (lammps) abort_ranks(lammps);
    _exit(2);
}

void *allocate(void *lammps, size_t bytes) {
    void *memory = calloc(1, bytes);
    if (!memory) stop(lammps, "out of memory");
    return memory;
}
