drawing = declare_dependency(
  link_with: static_library(
    'drawing',
    'arrays.c',
    'ledger.c',
    'noise.c',
    'numpys.c',
    'rejection.c',
    'source.c',
    'xla.c',
    dependencies: journal,
    gnu_symbol_visibility: 'hidden',
  ),
  dependencies: [journal, dependency('dl')],
)
