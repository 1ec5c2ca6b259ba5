"""Results that need the right generators to be equal, and the right ones to differ."""

import re

import numpy as np
import pytest
from lammps_scripts import LJ, MELT, NVE, SYSTEM, allow, printed, refusals, replica

BATH = "fix bath all langevin 1 1 0.2 4242\n"
ALCHEMY = "variable weight equal 0.5\nfix blend all alchemy v_weight\n"
MEAN = """
    run 200
    variable t equal temp
    fix mean all ave/time 4 100 400 v_t
    run 600
    print "RESULT $(f_mean)"
"""


def test_the_temperature_under_fix_alchemy(pypi):
    logs = pypi.partitions(MELT + BATH + ALCHEMY + MEAN, replica(1))
    assert printed(logs[0]) == printed(logs[1]) == pytest.approx([1], abs=0.06)
    assert pypi.errors == ""


@pytest.mark.parametrize("moves", [False, True], ids=["other charges", "other positions"])
def test_fix_alchemy_on_two_data_files(pypi, moves):
    other = "displace_atoms all move 0.001 0 0" if moves else "set atom 1 charge 1"
    start = "atom_style charge\n"
    pypi.run(f"write_data d0\n{other}\nwrite_data d1", None, system=start + SYSTEM)
    read = f"{start}atom_modify map array\nvariable p world 0 1\nread_data d$p\n"
    script = MELT.replace(" loop geom", "") + BATH + ALCHEMY + MEAN
    if moves:
        pypi.partitions(script, replica(1), system=read, status=None)
        assert re.search("error: fix alchemy needs equal .* pass --allow velocity", pypi.errors)
    logs = pypi.partitions(script, [*replica(1), *allow("velocity") * moves], system=read)
    assert printed(logs[0]) == printed(logs[1]) == pytest.approx([1], abs=0.06)
    assert pypi.errors == ""
    assert "fix langevin: new noise" in logs[0]


def pressure_at(stretch):
    return f"""
        clear
        lattice fcc 1.05
        region cell block 0 3 0 3 0 3
        create_box 1 cell
        create_atoms 1 box
        mass 1 1
        pair_style lj/cut 2
        pair_coeff 1 1 1 1
        change_box all x scale {stretch} remap
        velocity all create 0.6 11
        {NVE}fix bath all langevin 0.3 0.3 0.1 4242
        variable p equal pxx
        fix mean all ave/time 2 100 200 v_p
        run 200
        print "RESULT $(f_mean:%.15g)"
    """


def test_a_finite_difference_on_common_noise(build):
    def stiffness(options):
        squeezed, stretched = build.results(
            pressure_at(0.999) + pressure_at(1.001), options, system=""
        )
        return (squeezed - stretched) / 0.002

    flags = allow("velocity", "langevin")
    stock, replicas = stiffness(None), [stiffness([*replica(k), *flags]) for k in (1, 2, 3)]
    assert (replicas, len(set(replicas))) == (pytest.approx([stock] * 3, rel=0.04), 3)
    assert build.errors == ""
    errors = build.run(pressure_at(0.999) + pressure_at(1.001), system="", status=2).stderr
    assert refusals(errors) == [("velocity", "velocity")]
    assert errors.endswith("and perhaps --allow 'fix langevin'\n")


LEGS = {
    "data": ("read_data f", "write_data f"),
    "restart": ("read_restart f\nreset_timestep 0", "write_restart f"),
}


@pytest.mark.parametrize("kind", LEGS)
def test_legs_diffuse_as_one_run_does(pypi, kind):
    read, write = LEGS[kind]
    pypi.run(write, None)
    leg = f"clear\n{read}\n{NVE}fix bath all langevin 1.5 1.5 0.1 777\nrun 1000\n{write}\n"
    end = pypi.atoms(leg * 8, replica(7), "xu yu zu", system="")
    squares = ((end - pypi.atoms("", None, "x y z")) ** 2).sum(axis=1)
    assert squares.mean() == pytest.approx(6 * 1.5 * 0.1 * 40, rel=0.2)  # 6 D t; a replay gives 290


def test_the_density_of_an_ideal_gas_under_gcmc_also_across_a_restart(build):
    empty = "region box block 0 10 0 10 0 10\ncreate_box 1 box\nmass 1 1\n"
    leg = """
        pair_style zero 1
        pair_coeff * *
        fix gas all gcmc 1 10 0 1 777 1 0 0.5 pressure 0.01
        run 100
        variable n equal atoms
        fix mean all ave/time 1 100 100 v_n ave running
        run 700
        print "RESULT $(f_mean)"
        write_restart r
    """
    means = [
        build.results(leg, replica(k), system=system, ranks=ranks)[0]
        for k, system, ranks in ((1, empty, 1), (1, "read_restart r\n", 1), (2, empty, 2))
    ]
    assert (means, len(set(means))) == (pytest.approx([10] * 3, abs=0.8), 3)  # N = pV / kT


def test_the_swaps_of_temper(build):
    script = f"""{MELT}
        variable t world 1.0 1.04 1.08
        variable seed world 11 12 13
        variable start world 0 20 40
        fix bath all langevin $t $t 0.2 ${{seed}}
        run 50
        reset_timestep ${{start}}
        temper 120 3 $t bath 777 778
    """
    histories = []
    for number in (1, 2):
        build.partitions(script, replica(number), 3)
        rows = np.array(re.findall(r"(?m)^ *\d+ +(\d) +(\d) +(\d) *$", build.output), int)
        assert (np.sort(rows) == [0, 1, 2]).all()
        assert 5 < (rows[1:] != rows[:-1]).any(axis=1).sum() < len(rows) - 1 == 40
        assert build.errors == ""
        histories.append(rows)
    assert not np.array_equal(*histories)


def test_neb_finds_the_barrier_that_stock_finds(build):
    (build.folder / "final").write_text("1\n2 0.8398 2.5194 0.0\n")
    script = f"""{LJ}
        displace_atoms all random 0.01 0.01 0.01 777
        group hole id 18
        delete_atoms group hole compress no
        fix band all neb 1.0
        min_style quickmin
        neb 0 0.01 10 0 10 final final
    """
    rows = []
    for options in (None, allow("no-noise")):
        build.partitions(script, options, 3)
        rows.append(re.findall(r"(?m)^ *10 .*", build.output))
    assert rows[0] == rows[1] != []


def test_prd_dephases_its_partitions_differently_in_each_replica(build):
    script = f"""{LJ}
        velocity all create 0.2 5
        fix bath all nvt temp 0.1 0.1 0.5
        compute event all event/displace 0.5
        prd 20 10 2 10 10 event 777 temp 0.1 min 0.1 0.1 5 5
        print "RESULT $(xcm(all,x)+vx[1]:%.17g)"
    """
    stock, same, zero, one = (
        [printed(log)[0] for log in build.partitions(script, options)]
        for options in (None, ["--stock"], *map(replica, range(2)))
    )
    assert same == stock
    assert len({*stock, *zero, *one}) == 6
