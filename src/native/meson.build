# The C code, from the bottom up. Each part is a static library of those that link it.
hidden = {'gnu_symbol_visibility': 'hidden', 'include_directories': include_directories('.')}
subdir('kernel')

launch = declare_dependency(
  link_with: static_library(
    'launch',
    'launch/launch.c',
    is_linux ? ['platform/linux.c', 'platform/stack.c'] : 'platform/posix.c',
    'places/owners.c',
    'places/sites.c',
    include_directories: include_directories('.', 'kernel'),
    gnu_symbol_visibility: 'hidden',
  ),
  link_args: exact_link_args,
)

threads = dependency('threads')
replica = declare_dependency(
  link_with: static_library(
    'replica',
    'replica/memory.c',
    'replica/numbers.c',
    'replica/settings.c',
    'replica/sites.c',
    dependencies: [kernel, launch, threads],
    kwargs: hidden,
  ),
)

journal_needs = [replica, kernel, launch, threads]
journal = declare_dependency(
  link_with: static_library(
    'journal',
    'audit/journal/facts.c',
    'audit/journal/faults.c',
    'audit/journal/file.c',
    'audit/journal/local.c',
    'audit/journal/recorder.c',
    'audit/journal/samples.c',
    dependencies: journal_needs,
    kwargs: hidden,
  ),
  dependencies: journal_needs,
)

drawing = declare_dependency(
  link_with: static_library(
    'drawing',
    'drawing/arrays.c',
    'drawing/choices.c',
    'drawing/ledger.c',
    'drawing/noise.c',
    'drawing/numpys.c',
    'drawing/rejection.c',
    'drawing/source.c',
    'drawing/xla.c',
    dependencies: journal,
    kwargs: hidden,
  ),
  dependencies: [journal, dependency('dl')],
)

subdir('library')
if not get_option('python')
  subdir_done()
endif

trackers = files('audit/trackers/algorithms.c', 'audit/trackers/tracker.c')
has_loader = is_linux and cc.sizeof('void *') == 8
loader = has_loader ? files('platform/loader.c') : []
search = has_loader ? [loader, files('audit/search/search.c')] : []
if has_loader
  subdir('lammps')
endif
if has_loader and cc.has_header('gnu/libc-version.h')
  subdir('audit/compiled')
endif

# It needs integers of 128 bits. Without it an audit says that it has not followed this Python.
if cc.has_type('unsigned __int128')
  py.extension_module(
    'native',
    trackers,
    search,
    'audit/python/builtins.c',
    'audit/python/compiled.c',
    'audit/python/module.c',
    'audit/python/numba.c',
    'audit/python/numpy.c',
    'audit/python/object.c',
    'audit/python/races.c',
    'audit/python/seeds.c',
    'audit/python/switch.c',
    c_args: has_loader ? '-DPS_HAS_LOADER' : [],
    include_directories: include_directories('.'),
    dependencies: [journal, dependency('dl')],
    subdir: '_parstream_start/follow',
    install: true,
  )
endif
