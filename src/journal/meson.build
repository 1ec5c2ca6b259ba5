journal_needs = [kernel, launch, dependency('threads')]
journal = declare_dependency(
  link_with: static_library(
    'journal',
    'checkpoints.c',
    'faults.c',
    'file.c',
    'recorder.c',
    'samples.c',
    dependencies: journal_needs,
    gnu_symbol_visibility: 'hidden',
  ),
  dependencies: journal_needs,
)
