subdir('flags')

# Only these files get instruction-set flags; dispatch.c picks among them at run time.
paths = {'baseline': []}
dispatch_args = []
if host_machine.cpu_family() == 'x86_64'
  paths += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512dq', '-mavx512bw']}
  dispatch_args += '-DPS_X86_PATHS'
elif host_machine.cpu_family() == 'aarch64' and host_machine.endian() == 'little'
  paths += {'neon': []}
  dispatch_args += '-DPS_NEON_PATH'
endif
path_libraries = []
foreach name, flags : paths
  path_libraries += static_library(
    name,
    'isa' / name + '.c',
    c_args: [flags, exact_args, '-fno-math-errno'], # so that square roots come in vectors
    gnu_symbol_visibility: 'hidden',
  )
endforeach

kernel = declare_dependency(
  link_with: static_library(
    'kernel',
    'check.c',
    'dispatch.c',
    'entropy.c',
    'marks.c',
    'noise.c',
    'ring.c',
    'seed.c',
    c_args: [dispatch_args, exact_args],
    link_with: path_libraries,
    gnu_symbol_visibility: 'hidden',
  ),
  compile_args: exact_args,
  link_args: exact_link_args,
  include_directories: include_directories('.', '..'),
  dependencies: cc.find_library('m', required: false),
)
