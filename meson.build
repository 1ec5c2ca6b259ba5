project(
  'parstream',
  version: '0.5.0',
  meson_version: '>=1.1',
  default_options: ['c_std=c11', 'buildtype=release'],
)

if host_machine.system() == 'windows'
  error('parstream does not run on Windows itself: install it inside WSL (wsl --install)')
endif
is_linux = host_machine.system() == 'linux' and get_option('linux')

add_languages('c', native: false)
py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')

# A wheel holds the library and the headers inside the package, wherever that is installed.
if get_option('python')
  package = py.get_install_dir() / 'parstream'
  libdir = package / 'lib'
  includedir = package / 'include'
else
  libdir = get_option('prefix') / get_option('libdir')
  includedir = get_option('prefix') / get_option('includedir')
endif

# CPUs of the Skylake family decode a jump slowly if it touches a 32-byte boundary.
jumps = '-mbranches-within-32B-boundaries'
add_project_arguments(cc.first_supported_argument(jumps, '-Wa,' + jumps), language: 'c')

subdir('src/native')
if not get_option('python')
  subdir_done()
endif

add_languages('cython', native: false)
numpy_include = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true)

py.extension_module(
  'native',
  'src/parstream/_core/native.pyx',
  c_args: [
    '-DPS_VERSION="@0@"'.format(meson.project_version()),
    # A single value passes through several small functions, which the compiler would leave as calls.
    '-DCYTHON_INLINE=inline __attribute__((always_inline))',
    '-DNPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION',
    '-I' + numpy_include.stdout().strip(),
  ],
  include_directories: library_headers,
  dependencies: drawing,
  subdir: 'parstream/_core',
  install: true,
)

py.extension_module(
  'calls',
  'src/parstream/_platform/calls.pyx',
  c_args: '-DPS_VERSION="@0@"'.format(meson.project_version()),
  include_directories: include_directories('src/native', 'src/native/kernel'),
  dependencies: launch,
  subdir: 'parstream/_platform',
  install: true,
)

# Cython's sources and stale bytecode stay out. Meson takes only exact names here.
foreach name : ['parstream', '_parstream_start']
  unwanted = run_command(
    py,
    '-c',
    '''import sys, pathlib
top = pathlib.Path(sys.argv[1])
print(*(path.relative_to(top) for end in sys.argv[2:] for path in top.rglob(end)))''',
    meson.project_source_root() / 'src' / name,
    '*.px[di]',
    '*.py[cx]',
    check: true,
  ).stdout().split()

  install_subdir(
    'src' / name,
    install_dir: py.get_install_dir(),
    exclude_files: unwanted,
    install_tag: 'python-runtime',
  )
endforeach
py.install_sources('src/parstream.pth', 'src/parstream.start')
