drawing = declare_dependency(
  link_with: static_library(
    'drawing',
    'noise.c',
    'rejection.c',
    'source.c',
    dependencies: journal,
    gnu_symbol_visibility: 'hidden',
  ),
  dependencies: journal,
)
