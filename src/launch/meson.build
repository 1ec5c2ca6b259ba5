launch = declare_dependency(
  link_with: static_library('launch', 'launch.c', gnu_symbol_visibility: 'hidden'),
  include_directories: '..',
)
