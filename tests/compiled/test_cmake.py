"""The CMake package in projects with several directories, and in those that export targets."""

import os
import sys
from pathlib import Path

import pytest
from cmake_project import CMAKE
from support import needs, needs_program, run, stream

pytestmark = [needs("cmake"), needs_program("gfortran")]

LIBRARY = """
subroutine kick(x) bind(c)
  use parstream
  double precision :: x
  type(parstream_t) :: rng
  call parstream_init(rng, 12345, 0, 0)
  call parstream_normal(rng, x)
end subroutine
"""
MAIN = """#include <stdio.h>
void kick(double *);
int main(void) { double x; kick(&x); return printf("%.17g", x) < 0; }
"""
USES_IT = """
find_package(parstream REQUIRED)
add_library(md STATIC md.f90)
target_link_libraries(md PRIVATE parstream::fortran)
"""


@pytest.fixture(params=["Unix Makefiles", "Ninja"])
def build(request, flags, tmp_path):
    def call(name, files, *options):
        for path, text in files.items():
            (tmp_path / name / path).parent.mkdir(parents=True, exist_ok=True)
            head = "cmake_minimum_required(VERSION 3.16)\n" * (path == "CMakeLists.txt")
            (tmp_path / name / path).write_text(head + text)
        env = {"PATH": f"{os.defpath}:{Path(sys.executable).parent}"}
        line = ["-G", request.param, f"-Dparstream_DIR={flags('cmakedir')[0]}", *options]
        run(CMAKE, "-B", "build", *line, cwd=tmp_path / name, env=env)
        run(CMAKE, "--build", "build", cwd=tmp_path / name, env=env)
        return tmp_path / name / "build"

    return call


def test_fortran_that_only_subprojects_enable(build):
    top = """project(top C)
        add_subdirectory(blas)
        find_package(parstream REQUIRED)
        add_subdirectory(md)
        add_executable(main main.c)
        target_link_libraries(main md parstream::parstream)"""
    files = {
        "CMakeLists.txt": top,
        "main.c": MAIN,
        "blas/CMakeLists.txt": "project(blas Fortran)",
        "md/CMakeLists.txt": "project(md Fortran)" + USES_IT.replace("STATIC", "SHARED"),
        "md/md.f90": LIBRARY,
    }
    assert float(run(build("top", files) / "main").stdout) == stream().standard_normal()


def test_a_library_on_the_module_can_be_exported_and_used(build, tmp_path):
    exports = "install(TARGETS md EXPORT md DESTINATION lib)\ninstall(EXPORT md DESTINATION lib)"
    files = {"CMakeLists.txt": f"project(md Fortran){USES_IT}{exports}", "md.f90": LIBRARY}
    folder = build("md", files, f"-DCMAKE_INSTALL_PREFIX={tmp_path}")
    run(CMAKE, "--install", folder)
    user = f"""project(user C Fortran)
        find_package(parstream REQUIRED)
        include({tmp_path}/lib/md.cmake)
        add_executable(main main.c)
        target_link_libraries(main md)"""
    program = build("user", {"CMakeLists.txt": user, "main.c": MAIN}) / "main"
    assert float(run(program).stdout) == stream().standard_normal()
