"""Langevin dynamics of a Lennard-Jones fluid, with the same trajectory on any number of ranks.

    mpiexec -n 4 python -m mpi4py examples/lj_fluid.py --checkpoint run --plot fluid.png

Every rank knows all positions and moves its share of the atoms. The kicks are noise by name, so
they belong to the atom and not to the rank. Run the command again after a kill and it resumes.
"""

import argparse
import os
from pathlib import Path

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

import parstream

Array = NDArray[np.float64]

SIDE, DENSITY, TEMPERATURE, FRICTION, DT, CUTOFF = 5, 0.7, 1.2, 2.0, 0.005, 2.5
ATOMS = SIDE**3
BOX = (ATOMS / DENSITY) ** (1 / 3)

comm = MPI.COMM_WORLD
mine = np.array_split(np.arange(ATOMS), comm.size)[comm.rank]


def joined(rows: Array) -> Array:
    """Return the rows of all atoms, given those of this rank's."""
    return np.concatenate(comm.allgather(rows))


def forces(x: Array) -> Array:
    """Return the forces on this rank's atoms, summed in an order that no rank count changes."""
    apart = x.T[:, :, None] - joined(x).T[:, None, :].copy()
    apart -= BOX * np.rint(apart / BOX)
    square = (apart * apart).sum(axis=0)
    inverse = np.divide(
        1, square, out=np.zeros_like(square), where=(square > 0) & (square < CUTOFF**2)
    )
    sixth = inverse * inverse * inverse
    return np.ascontiguousarray(apart * (24 * inverse * sixth * (2 * sixth - 1))).sum(axis=2).T


def start(seed: int, job: int) -> tuple[parstream.Stream, Array, Array, list[float]]:
    """Return a generator, a lattice, thermal velocities and an empty temperature log."""
    rng = parstream.Stream(seed, comm, job=job)
    x = np.indices((SIDE,) * 3).reshape(3, -1).T * (BOX / SIDE)
    v = rng.shared.normal(scale=np.sqrt(TEMPERATURE), size=(ATOMS, 3))
    return rng, x[mine], v[mine], []


def save(folder: Path, rng: parstream.Stream, x: Array, v: Array, log: list[float]) -> None:
    """Save the generator under the step's name, then the atoms, whose rename commits both."""
    generator = folder / f"rng-{len(log)}.json"
    rng.save(generator)
    x, v = joined(x), joined(v)
    if comm.rank == 0:
        with open(folder / "atoms.tmp", "wb") as file:
            np.savez(file, x=x, v=v, log=log)
            file.flush()
            os.fsync(file.fileno())
        os.replace(folder / "atoms.tmp", folder / "atoms.npz")
        for outdated in set(folder.glob("rng-*.json")) - {generator}:
            outdated.unlink()


def resume(folder: Path) -> tuple[parstream.Stream, Array, Array, list[float]]:
    """Undo `save`."""
    with np.load(folder / "atoms.npz") as saved:
        x, v, log = saved["x"], saved["v"], saved["log"].tolist()
    return parstream.Stream.load(folder / f"rng-{len(log)}.json", comm), x[mine], v[mine], log


def plot(path: str, log: list[float], speeds: Array) -> None:
    """Draw the temperature, and the speeds against Maxwell-Boltzmann."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(DT * np.arange(len(log)), log, linewidth=0.7)
    left.axhline(TEMPERATURE, color="black", linestyle="--")
    left.set(xlabel="time", ylabel="temperature")
    s = np.linspace(0, speeds.max(), 200)
    right.hist(speeds, bins=40, density=True, alpha=0.6, label="simulation")
    density = np.sqrt(2 / np.pi) * s**2 * np.exp(-(s**2) / (2 * TEMPERATURE)) / TEMPERATURE**1.5
    right.plot(s, density, "k--", label="Maxwell-Boltzmann")
    right.set(xlabel="speed", ylabel="probability density")
    right.legend()
    figure.savefig(path)


def main() -> None:
    """Run BAOAB steps up to --steps."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=12345)
    parser.add_argument("--steps", type=int, default=2000)
    parser.add_argument("--checkpoint", type=Path, help="a folder to save to and resume from")
    parser.add_argument("--plot", metavar="PNG")
    options = parser.parse_args()
    folder = options.checkpoint
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    if folder and comm.bcast((folder / "atoms.npz").exists()):
        rng, x, v, log = resume(folder)
        if comm.rank == 0:
            print(f"resumed at step {len(log)}", flush=True)
    else:
        rng, x, v, log = start(options.seed, parstream.slurm.job_index())

    noise, keep = rng.noise("langevin", 3), np.exp(-FRICTION * DT)
    f, samples = forces(x), [joined(v)]
    for step in range(len(log), options.steps):
        v = v + DT / 2 * f
        x = x + DT / 2 * v
        v = keep * v + np.sqrt(TEMPERATURE * (1 - keep**2)) * noise.normal(step, mine)
        x = x + DT / 2 * v
        f = forces(x)
        v = v + DT / 2 * f
        everyone = np.ascontiguousarray(joined(v))
        log.append(float(np.mean(everyone**2)))
        if options.plot and step % 20 == 0:
            samples.append(everyone)
        if folder and (len(log) % 50 == 0 or len(log) == options.steps):
            save(folder, rng, x, v, log)

    if comm.rank == 0:
        print(f"temperature = {np.mean(log[len(log) // 2 :]):.4f}, target {TEMPERATURE}")
        if options.plot:
            plot(options.plot, log, np.linalg.norm(samples[len(samples) // 2 :], axis=-1).ravel())


if __name__ == "__main__":
    main()
