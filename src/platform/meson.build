platform = declare_dependency(
  link_with: static_library(
    'platform',
    is_linux ? 'linux.c' : 'posix.c',
    gnu_symbol_visibility: 'hidden',
  ),
  include_directories: '..',
)
