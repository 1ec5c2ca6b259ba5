"""Programs built against the installed package, in a folder outside the checkout."""

import functools

import pytest
from support import run


@functools.cache
def config(*options):
    return run("parstream", "config", *(f"--{option}" for option in options)).stdout.split()


@pytest.fixture(scope="session")
def flags():
    return config


@pytest.fixture(scope="session")
def fortran(tmp_path_factory):
    """Return a function that builds and runs a program. The module is compiled once."""
    module = tmp_path_factory.mktemp("module")
    strict = ["-std=f2008", "-Wall", "-Wextra", "-Werror", "-fcheck=all"]
    run("gfortran", *strict, "-c", *config("fortran"), cwd=module)

    def build_and_run(source, folder, status=0):
        parts = [f"-I{module}", source, module / "parstream.o", *config("libs")]
        run("gfortran", *strict, *parts, "-o", "main", cwd=folder)
        return run(folder / "main", status=status).stdout

    return build_and_run
