library_headers = include_directories('include')
start_sources = files('errors.c', 'start.c')

both_libraries(
  'parstream',
  start_sources,
  'call.c',
  'guard.c',
  'noise.c',
  'stream.c',
  'text.c',
  'values.c',
  # The audit cuts a stack at the function that the program has called, so that must stay on it.
  c_args: '-fno-optimize-sibling-calls',
  include_directories: library_headers,
  dependencies: drawing,
  gnu_symbol_visibility: 'hidden',
  link_args: cc.get_supported_link_arguments(
    '-Wl,--version-script=' + meson.current_source_dir() / 'exports.map',
  ),
  install: true,
  install_dir: libdir,
)

install_subdir('include', install_dir: includedir, strip_directory: true, install_tag: 'devel')
foreach name : ['coefficients', 'device', 'philox']
  install_data('../kernel/parstream_' + name + '.h', install_dir: includedir, install_tag: 'devel')
endforeach

foreach module : ['parstream.f90', 'parstream_mpi.f90']
  custom_target(
    input: ['fortran/expand.py', 'fortran' / module + '.in'],
    depend_files: ['fortran/interfaces.f90.in', 'fortran/noise.f90.in'],
    output: module,
    command: [py, '@INPUT@', '@OUTPUT@'],
    install: true,
    install_dir: includedir,
    install_tag: 'devel',
  )
endforeach

# Each file finds the library from its own place, and in a wheel the headers too.
foreach name, folder : {
  'parstream.pc': 'pkgconfig',
  'parstream-config.cmake': 'cmake' / 'parstream',
  'parstream-config-version.cmake': 'cmake' / 'parstream',
}
  configure_file(
    input: 'package' / name + '.in',
    output: name,
    configuration: {
      'version': meson.project_version(),
      'includedir': get_option('python') ? '${libdir}/../include' : includedir,
      'suffix': host_machine.system() == 'darwin' ? 'dylib' : 'so',
    },
    install_dir: libdir / folder,
    install_tag: 'devel',
  )
endforeach
