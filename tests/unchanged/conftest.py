import platform
from pathlib import Path

import pytest
from auditing import Audit
from support import needs_program, run

from parstream._paths import HOOKS, preloading

HERE = Path(__file__).parent


def pytest_collection_modifyitems(items):
    has_hooks = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="they need glibc")
    for item in items:
        if HERE in item.path.parents:
            for mark in has_hooks, *map(needs_program, ["gfortran", "gsl-config", "addr2line"]):
                item.add_marker(mark)


@pytest.fixture(scope="session")
def steps(tmp_path_factory):
    """The program of steps.cpp. It and its Fortran are in a folder of their own."""
    folder = tmp_path_factory.mktemp("steps")
    files = [HERE / "steps.cpp", HERE / "steps.f90"]
    run("g++", "-O1", "-g", *files, "-lgsl", "-lgfortran", "-pthread", "-o", folder / "steps")
    return folder / "steps"


class CompiledAudit(Audit):
    def begin(self):
        return super().begin() | preloading(HOOKS)

    def build(self, line, **files):
        """Write some files, whose names have _ for the last dot, and compile them."""
        for name, text in files.items():
            (self.home / ".".join(name.rsplit("_", 1))).write_text(text)
        run("sh", "-c", line, cwd=self.home)


@pytest.fixture
def audit(tmp_path):
    return CompiledAudit(tmp_path, is_following=True)
