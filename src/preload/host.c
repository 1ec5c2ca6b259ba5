#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "preload.h"

struct host host;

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
    };
    for (size_t i = 0; i < sizeof wanted / sizeof *wanted; i++) {
        void *function = dlsym(library, wanted[i].name);
        if (!function) return wanted[i].name;
        memcpy(wanted[i].slot, &function, sizeof function);
    }
    long job = setting_from_command("JOB");
    if (job > PS_LAST_JOB) stop(NULL, "%s", parstream_strerror(PARSTREAM_BAD_JOB));
    if (ps_start()) stop(NULL, "%s", parstream_strerror(ps_start()));
    host.library = library, host.job = (uint32_t)job;
    host.is_stock = setting_from_command("STOCK") != 0;
    return NULL;
}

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

/* A communicator is a pointer in Open MPI, and in MPICH the same int as in Fortran. */
static void abort_ranks(void *lammps) {
    int (*handle_of)(void *) = (int (*)(void *))dlsym(host.library, "lammps_get_mpi_comm");
    intptr_t (*convert)(int) = (intptr_t (*)(int))dlsym(host.library, "MPI_Comm_f2c");
    int (*mpi_abort)(intptr_t, int) = (int (*)(intptr_t, int))dlsym(host.library, "MPI_Abort");
    if (handle_of && mpi_abort && host.setting(lammps, "universe_size") > 1)
        mpi_abort(convert ? convert(handle_of(lammps)) : handle_of(lammps), 2);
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
