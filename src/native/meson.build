# The C code, from the bottom up. Each part is a static library of those that link it.
hidden = {'gnu_symbol_visibility': 'hidden', 'include_directories': include_directories('.')}
subdir('kernel')

launch = declare_dependency(
  link_with: static_library(
    'launch',
    'launch/launch.c',
    is_linux ? 'platform/linux.c' : 'platform/posix.c',
    kwargs: hidden,
  ),
)

journal_needs = [kernel, launch, dependency('threads')]
journal = declare_dependency(
  link_with: static_library(
    'journal',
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

if is_linux and cc.sizeof('void *') == 8
  subdir('lammps')
endif

replica = declare_dependency(
  link_with: static_library(
    'replica',
    'replica/memory.c',
    'replica/numbers.c',
    'replica/settings.c',
    dependencies: journal_needs,
    kwargs: hidden,
  ),
)

# It needs integers of 128 bits. Without it an audit says that it has not followed this Python.
if cc.has_type('unsigned __int128')
  py.extension_module(
    'native',
    'audit/trackers/algorithms.c',
    'audit/trackers/builtins.c',
    'audit/trackers/compiled.c',
    'audit/trackers/module.c',
    'audit/trackers/numba.c',
    'audit/trackers/numpy.c',
    'audit/trackers/object.c',
    'audit/trackers/races.c',
    'audit/trackers/seeds.c',
    'audit/trackers/switch.c',
    'audit/trackers/tracker.c',
    dependencies: [replica, journal, dependency('dl')],
    subdir: '_parstream_start/follow',
    install: true,
  )
endif
