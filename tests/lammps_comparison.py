"""Showing that two ways to serve a LAMMPS give the same numbers, restarts, log lines and audit."""

from auditing import Audit
from lammps_scripts import CSVR, DPD, MELT, NO_NOISE, NVE, STILL, bath, printed, replica, said

ENERGY = 'print "RESULT $(etotal:%.17g)"\n'
KICK = "variable kick atom normal(0,1,31)+random(0,1,31)\nfix push all addforce v_kick 0 0\n"
# Each is a script, its options, and its ranks.
CASES = {
    "replica": (f"{MELT}{KICK}{bath()}run 20\n{ENERGY}unfix bath\n{bath()}run 5", replica(7), 2),
    "gaussians": (f"{DPD}{NVE}run 7\n{ENERGY}clear\nvariable u equal random(0,1,9)", replica(1), 2),
    "beside": (
        f"{MELT}{bath()}{bath('b')}run 3\nunfix bath\n{bath()}run 3\n{ENERGY}",
        replica(2),
        2,
    ),
    "leg": (
        f"write_data d\nclear\n{DPD.rpartition('pair_coeff')[0]}read_data d\n"
        f"pair_coeff * * 25 4.5\n{NVE}run 3\n{ENERGY}",
        replica(2),
        2,
    ),
    "stock": (f"{MELT}{KICK}{bath()}run 5\n{ENERGY}", ["--stock"], None),
    "idle": (
        f"{STILL}group no empty\nfix b no langevin 1 1 1 7\nrun 5\n{ENERGY}",
        [*replica(1), *NO_NOISE],
        2,
    ),
    "again": (
        f"{STILL}{bath()}run 2\nreset_timestep 0\n{bath()}run 2\n{ENERGY}",
        replica(1),
        None,
    ),
    # More draws than the 2^24 that the carry can count, within the 1,024 steps between two looks.
    "long": (f"replicate 4 3 2\n{STILL}{bath()}run 1100\n{NVE}run 1\n{ENERGY}", replica(2), None),
}


def _summary(audit):
    verdict = audit.verdict()
    found = [(item["kind"], item["draws"]) for item in verdict["findings"] + verdict["questions"]]
    return verdict["draws"], verdict["stretches"], verdict["verdict"], found


def _outcome(result):
    return printed(result.stdout), said(result.stdout), sorted(result.stderr.splitlines())


def outcome_of(name, build):
    """Return all that a case shows, without the audit and under it."""
    audit = Audit(build.folder)
    if name == "restart":
        return _restarts(build, audit, replica(3))
    script, options, ranks = CASES[name]
    plain = _outcome(build.run(script, options, ranks=ranks))
    assert plain[0]
    assert _outcome(build.run(script, options, ranks=ranks, env=audit.begin())) == plain
    return plain, _summary(audit)


def _restarts(build, audit, options):
    first = f"{MELT}{CSVR}run 5\nwrite_restart r\nrun 3 pre no\n{ENERGY}"
    again = f"read_restart r\n{NVE}{CSVR}run 5\n{ENERGY}"
    results = [build.run(first, options, ranks=2, env=audit.begin())]
    results += [build.run(again, options, ranks=2, system="", env=audit.begin())]
    return list(map(_outcome, results)), (build.folder / "r").read_bytes(), _summary(audit)


NAMES = [*CASES, "restart"]
