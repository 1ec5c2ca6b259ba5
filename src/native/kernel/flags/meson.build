# The numbers are defined to the bit, so the compiler may not fuse or reorder arithmetic. Meson puts
# CFLAGS after a project's arguments, but before those of a dependency, which these become.
exact_args = ['-fno-fast-math', '-fno-unsafe-math-optimizations', '-ffp-contract=off']
exact_args += cc.get_supported_arguments('-fno-single-precision-constant', '-mno-daz-ftz')
if host_machine.cpu_family() == 'x86_64'
  exact_args += '-mfpmath=sse'
endif
# Only a later level takes back -Ofast, with which the linker adds code that flushes subnormals.
exact_link_args = ['-O3', exact_args]

# Run a probe with the user's flags and ours. If it fails, try theirs one by one, to name the cause.
compiler = []
given = []
foreach word : cc.cmd_array()
  if word.startswith('-') or given.length() > 0
    given += word
  else
    compiler += word
  endif
endforeach
given += get_option('c_args') + get_option('c_link_args')

probe = meson.project_build_root() / 'probe'
# Meson would look for the probe as a program, and keep what it found before the probe was rebuilt.
run_probe = [py, '-c', 'import subprocess, sys; sys.exit(subprocess.call(sys.argv[1]))', probe]
build_probe = [exact_link_args, files('probe.c'), '-o', probe]
is_exact = run_command(compiler, given, build_probe, check: false).returncode() == 0
if is_exact and not meson.is_cross_build()
  is_exact = run_command(run_probe, check: false).returncode() == 0
endif
if not is_exact
  culprits = []
  foreach flag : given
    built = run_command(compiler, flag, build_probe, check: false)
    if built.returncode() == 0 and not meson.is_cross_build()
      is_culprit = run_command(run_probe, check: false).returncode() != 0
    else
      is_culprit = built.stderr().contains('not plain arithmetic')
    endif
    if is_culprit and flag not in culprits
      culprits += flag
    endif
  endforeach
  error(
    '"@0@"'.format(' '.join(culprits.length() > 0 ? culprits : compiler + given)),
    'would change the numbers of parstream, or the arithmetic of every program that loads it:',
    'take it out of CC, CFLAGS and LDFLAGS for this build',
  )
endif
