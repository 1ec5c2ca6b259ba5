#!/usr/bin/env bash
# Run a build so that what it links also loads on glibc 2.28:  old_glibc.sh COMMAND...
#
# A linker asks for the newest version of each function, in the library that has it today. So this
# puts empty stand-ins for three libraries ahead of the real ones. They have the functions where and
# as old systems have them, and newer ones still accept that. The compiler and the code that runs
# are those of any other build, which matters: LAMMPS's Gaussians need the system's own log.
set -euo pipefail

case $(uname -m) in
x86_64) version=GLIBC_2.2.5 ;;
*) version=GLIBC_2.17 ;;
esac

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
echo "$version { *; };" >"$folder/versions"

stand_in() {
    printf 'void %s(void) {}\n' "${@:3}" | ${CC:-cc} -x c - -shared -nostdlib -fPIC -fno-builtin \
        "-Wl,-soname,lib$1.so.$2,--version-script=$folder/versions" -o "$folder/lib$1.so"
}
stand_in m 6 exp fma log log1p pow sqrt
stand_in dl 2 dladdr dlerror dlopen dlsym
stand_in pthread 0 pthread_key_create pthread_once pthread_setspecific

# From 2.38 on the headers call another strtol and sscanf, which differ only in reading "0b".
echo '__asm__(".set __isoc23_strtol, strtol; .set __isoc23_sscanf, __isoc99_sscanf");' >"$folder/strtol.h"

export CFLAGS="${CFLAGS-} -include $folder/strtol.h"
export LDFLAGS="${LDFLAGS-} -L$folder -Wl,--push-state,--no-as-needed,-lm,-ldl,-lpthread,--pop-state"
"$@"
