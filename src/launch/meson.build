launch = declare_dependency(
  link_with: static_library(
    'launch',
    'launch.c',
    dependencies: platform,
    gnu_symbol_visibility: 'hidden',
  ),
  dependencies: platform,
)
