"""Noise by atom ID never replays, and keeps its numbers where it never did."""

import pickle

import numpy as np
import pytest
from lammps_support import system
from support import needs, stream

from parstream import Stream
from parstream.lammps import attach_langevin

pytestmark = needs("lammps")

# Nothing moves and nothing else pushes, so the forces are the noise.
FROZEN = "unfix move\npair_style zero 1\npair_coeff * *\nmass * 1\ngroup rest subtract all slab"
SCALE = np.sqrt(24 / 0.005)


def frozen():
    return system(extra=FROZEN)


def bath(lmp, rng, name="langevin", **options):
    return attach_langevin(lmp, rng, 1, 1, 1, noise=name, **options)


def noise(lmp, steps=4):
    """Run, and return the uniforms of each step in the order of the atom IDs."""
    rows, count = [], lmp.get_natoms()
    lmp.command("run 0")
    for _ in range(steps):
        lmp.command("run 1 pre no post no")
        order = lmp.numpy.extract_atom("id")[:count].argsort()
        rows.append(lmp.numpy.extract_atom("f")[order] / SCALE + 0.5)
    return np.array(rows)


def named(first, last, ids=range(1, 257)):
    source = stream().noise("langevin", 3)
    return np.array([source.random(step, ids) for step in range(first, last + 1)])


def assert_unique(*stages):
    values = np.sort(np.concatenate([stage.ravel() for stage in stages]))
    assert np.diff(values).min() > 1e-13


def reset(lmp, rng, _):
    lmp.command("reset_timestep 0")
    return lmp


def reset_and_attach(lmp, rng, _):
    bath(reset(lmp, rng, _), rng)
    return lmp


def through_data(lmp, rng, folder):
    lmp.command(f"write_data {folder}/data nocoeff")
    rng.save(folder / "rng.json")
    lmp.commands_string(f"clear\nread_data {folder}/data\npair_style zero 1\npair_coeff * *")
    bath(lmp, Stream.load(folder / "rng.json"))
    return lmp


def another_system(_, rng, __):
    bath(lmp := frozen(), Stream.from_json(rng.to_json()))
    return lmp


@pytest.mark.parametrize("change", [reset, reset_and_attach, through_data, another_system])
def test_a_new_stage_gets_unused_words(change, tmp_path):
    lmp, rng = frozen(), stream()
    bath(lmp, rng)
    before = noise(lmp)
    np.testing.assert_allclose(before, named(1, 4), atol=1e-14)
    assert_unique(before, noise(change(lmp, rng, tmp_path), 8))


def test_systems_that_take_turns_or_only_take_step_0_share_nothing():
    rng, systems, forces = stream(), [frozen(), frozen()], []
    for lmp in systems:
        bath(lmp, rng)
    for lmp in systems * 3:
        for line in ("run 0", "run 1 pre no"):
            lmp.command(line)
            forces.append(lmp.numpy.extract_atom("f")[:256] / SCALE)
    assert_unique(*forces)


@pytest.mark.parametrize("kept", [256, 128])
def test_a_restart_with_its_checkpoint_continues_the_noise(tmp_path, kept):
    lmp, rng = frozen(), stream()
    bath(lmp, rng)
    noise(lmp)
    lmp.commands_string(
        f"group gone id > {kept}\ndelete_atoms group gone\nwrite_restart {tmp_path}/r"
    )
    rng.save(tmp_path / "rng.json")
    lmp.commands_string(f"clear\nread_restart {tmp_path}/r")
    bath(lmp, Stream.load(tmp_path / "rng.json"))
    np.testing.assert_allclose(noise(lmp), named(5, 8)[:, :kept], atol=1e-14)


def test_baths_on_separate_groups_share_the_noise():
    lmp, rng = frozen(), stream()
    bath(lmp, rng, group="slab", fix_id="a"), bath(lmp, rng, group="rest", fix_id="b")
    np.testing.assert_allclose(noise(lmp), named(1, 4), atol=1e-14)
    np.testing.assert_allclose(noise(reset(lmp, rng, None)), named(6, 9), atol=1e-14)


def test_baths_that_share_atoms_and_a_name_raise():
    lmp, rng = frozen(), stream()
    first = bath(lmp, rng, group="slab", fix_id="a")
    with pytest.raises(ValueError, match=r"'a' and 'b' share atoms.*noise="):
        bath(lmp, rng, fix_id="b")
    assert not lmp.has_id("fix", "b")
    bath(lmp, rng, "other", fix_id="c"), bath(lmp, rng, group="rest", fix_id="b")
    lmp.command("run 2")
    with pytest.raises(ValueError, match="share atoms"):
        lmp.commands_string("group rest type 2\nrun 2")
    first.detach()
    lmp.command("run 2")


OPENERS = [
    lambda rng, path: rng.save(path) or Stream.load(path),
    lambda rng, _: Stream.from_json(rng.to_json()),
    lambda rng, _: pickle.loads(pickle.dumps(rng)),
]


def test_a_name_takes_new_atoms_and_moves_on_after_a_reset():
    lmp, rng = frozen(), stream()
    bath(lmp, rng)
    np.testing.assert_allclose(noise(lmp), named(1, 4), atol=1e-14)
    lmp.command("create_atoms 1 single 0.1 0.2 0.3")
    np.testing.assert_allclose(noise(lmp), named(5, 8, range(1, 258)), atol=1e-14)
    lmp.command("reset_timestep 0")
    np.testing.assert_allclose(noise(lmp), named(10, 13, range(1, 258)), atol=1e-14)


@pytest.mark.parametrize("reopen", OPENERS)
@pytest.mark.parametrize(("step", "first"), [(4, 10), (0, 11)])
def test_a_name_continues_after_a_restart_or_else_moves_on(tmp_path, reopen, step, first):
    lmp, rng = frozen(), stream()
    bath(lmp, rng)
    noise(lmp), noise(reset(lmp, rng, None))
    lmp = frozen()
    lmp.command(f"reset_timestep {step}")
    bath(lmp, reopen(rng, tmp_path / "rng"))
    np.testing.assert_allclose(noise(lmp), named(first, first + 3), atol=1e-14)
