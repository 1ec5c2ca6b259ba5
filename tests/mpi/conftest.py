from pathlib import Path

import numpy as np
import pytest

from parstream._guards import authors


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.mpi)
            # A signal cannot interrupt a rank that waits inside MPI.
            item.add_marker(pytest.mark.timeout(90, method="thread"))


@pytest.fixture
def comm():
    from mpi4py import MPI

    return MPI.COMM_WORLD


@pytest.fixture
def last(comm):
    """Whether this is the last of several ranks."""
    if comm.size == 1:
        pytest.skip("needs two ranks")
    return comm.rank == comm.size - 1


@pytest.fixture
def path(comm, tmp_path_factory):
    """A file name that all ranks share."""
    return comm.bcast(tmp_path_factory.mktemp("shared") / "run.json" if comm.rank == 0 else None)


@pytest.fixture(autouse=True)
def new_ledger(comm):
    """Each test is a program of its own, though all use the same few seeds."""
    words = np.asarray(authors._memory.words())
    comm.barrier()
    if comm.rank == 0:
        words[8:] = 0  # all but the count of entries
    authors._stored.clear()
    np.asarray(authors._times_seeded)[:] = 0
    comm.barrier()
