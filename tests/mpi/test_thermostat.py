import signal

import numpy as np
import pytest
from lammps_support import positions, system
from mpi4py import MPI
from support import needs, stream

import parstream
from parstream.lammps import attach_langevin

pytestmark = [
    needs("lammps"),
    pytest.mark.skipif(MPI.get_vendor()[0] != "MPICH", reason="PyPI's LAMMPS needs MPICH"),
]


def test_each_rank_uses_its_own_block(comm):
    lmp, rng = system(comm=comm), parstream.Stream(12345)
    attach_langevin(lmp, rng, 1, 1, 1)
    lmp.command("run 0")
    count = lmp.extract_setting("nlocal")
    masses = np.where(lmp.numpy.extract_atom("type")[:count, None] == 1, 1, 2.5)
    expected = np.sqrt(24 * masses / 0.005) * (stream(comm.rank).ranmar((count, 3)) - 0.5)
    np.testing.assert_allclose(lmp.numpy.extract_atom("f")[:count], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("group", "extra"),
    [("slab", ""), ("all", "change_box all x final 0 40 y final 0 40 z final 0 40")],
)
def test_noise_by_id_ignores_the_rank_count(comm, path, group, extra):
    # Atom IDs depend on the ranks that created the atoms, so both runs read one data file.
    if comm.rank == 0:
        system().command(f"write_data {path} nocoeff")
    comm.barrier()
    script = f"delete_atoms group all\nread_data {path} add merge\ngroup slab type 2\n{extra}"
    ends = []
    for ranks in (comm, MPI.COMM_SELF):
        lmp = system(comm=ranks, extra=script)
        attach_langevin(lmp, parstream.Stream(1, ranks, job=0), 1, 2, 0.5, group=group, noise="a")
        lmp.command("run 40")
        ends.append(positions(lmp))
    assert lmp.get_thermo("temp") > 0.05
    assert np.abs(ends[0] - ends[1]).max() < 1e-11


def test_one_ranks_error_stops_every_rank(comm):
    lmp, rng = system(comm=comm), parstream.Stream(1)
    attach_langevin(lmp, rng, 1, 1, 1)
    if comm.rank == comm.size - 1:
        rng.skip(rng.remaining - 2000)
    with pytest.raises(parstream.BlockExhaustedError, match=f"rank {comm.size - 1} of job 0"):
        lmp.command("run 100000")
    assert lmp.extract_global("ntimestep") <= 20


def test_streams_and_arguments_must_suit_the_ranks(comm, last):
    lmp = system(comm=comm)
    with pytest.raises(parstream.OverlapError, match="identical"):
        attach_langevin(lmp, stream(), 1, 1, 1)
    with pytest.raises(ValueError, match="disagree on rng"):
        attach_langevin(lmp, stream(job=comm.rank), 1, 1, 1, noise="a")
    with pytest.raises(ValueError, match="damp must be"):
        attach_langevin(lmp, stream(comm.rank), 1, 1, -1 if last else 1)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), SystemExit(75), TimeoutError("late")])
@pytest.mark.parametrize(
    "line", ["run 1000000", "minimize 0 0 1000000 1000000"], ids=["run", "minimize"]
)
def test_a_signal_handler_that_raises_on_one_rank_ends_the_run_on_all(comm, error, line):
    def handler(*_):
        raise error

    lmp = system(
        comm=comm,
        extra="displace_atoms all random 0.3 0.3 0.3 1\nmin_style quickmin\ntimestep 1e-6",
    )
    attach_langevin(lmp, parstream.Stream(1), 1, 1, 1)
    before = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.05 * (comm.rank == comm.size - 1))
    with pytest.raises(type(error)) as caught:
        lmp.command(line)
    assert (caught.value.args, signal.signal(signal.SIGALRM, before)) == (error.args, handler)


def test_a_handler_that_does_not_raise_runs_during_the_run(comm):
    lmp, steps = system(comm=comm), []
    attach_langevin(lmp, parstream.Stream(1), 1, 1, 1)
    lmp.command("fix kick all external pf/callback 5 1")
    lmp.set_fix_external_callback("kick", lambda *_: signal.raise_signal(signal.SIGALRM))
    before = signal.signal(signal.SIGALRM, lambda *_: steps.append(lmp.extract_global("ntimestep")))
    lmp.command("run 10")
    signal.signal(signal.SIGALRM, before)
    assert steps == [1, 6, 10]
