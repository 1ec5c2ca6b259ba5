library_headers = include_directories('.', 'include')
library_sources = files('stream.c')

shared_library(
  'parstream',
  library_sources,
  'noise.c',
  include_directories: library_headers,
  dependencies: kernel,
  gnu_symbol_visibility: 'hidden',
  link_args: cc.get_supported_link_arguments(
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  ),
  install: true,
  install_dir: package / 'lib',
)

install_subdir('include', install_dir: package, install_tag: 'python-runtime')

install_data('../kernel/parstream_philox.h', install_dir: package / 'include', install_tag: 'python-runtime')

custom_target(
  input: ['expand.py', 'parstream.f90.in'],
  output: 'parstream.f90',
  command: [py, '@INPUT@', '@OUTPUT@'],
  install: true,
  install_dir: package / 'include',
  install_tag: 'python-runtime',
)

configure_file(
  input: 'parstream.pc.in',
  output: 'parstream.pc',
  configuration: {'version': meson.project_version()},
  install_dir: package / 'lib' / 'pkgconfig',
  install_tag: 'python-runtime',
)
