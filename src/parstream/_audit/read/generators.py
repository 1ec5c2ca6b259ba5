"""The kinds of generator that journals name, and how each is judged."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from ... import _core

__all__ = [
    "BY_ATOM",
    "COMPILED",
    "GENERATORS",
    "IN_LAMMPS",
    "OURS",
    "RANPARK",
    "Family",
    "Generator",
    "Terms",
]


class Family(Enum):
    """What a journal can say about a generator, which decides how it is judged."""

    OURS = auto()  # it says whether the ranks are meant to draw alike
    LAMMPS = auto()  # so does this, and its place is a style
    LIBRARY = auto()  # only its draws can show that


class Terms(NamedTuple):
    """A library's own ways to do what the advice asks for."""

    seed: str = "a seed that is made from the run and the rank by a hash"
    child: str = "a generator whose seed is made from the run, the rank and the task"
    save: str = "the generator's state"


@dataclass(frozen=True, eq=False)
class Generator:
    """A kind of generator."""

    library: str  # the name that a report shows
    family: Family = Family.LIBRARY
    terms: Terms = Terms()  # noqa: RUF009 (a tuple)


_SEQUENCE = "np.random.SeedSequence(seed, spawn_key=(run, rank))"
_OF_TASK = _SEQUENCE.replace("rank", "rank, task")
_IN_PRANGE = (
    ", as an argument of the compiled function. The threads of a prange must not share one: pass "
    "numba.typed.List(rng.spawn(n)), and let each draw from its own"
)
OURS = Generator(
    "parstream",
    Family.OURS,
    Terms(
        "parstream.Stream(seed, job=run) on all ranks together, or "
        "Stream.for_rank(seed, rank, job=run)",
        "rng.spawn(n)",
        "rng.save(path) and Stream.load(path)",
    ),
)
# The same for a program in C, C++ or Fortran.
COMPILED = Terms(
    "parstream_init with the run's number as the job, and the rank (in C++, "
    "parstream::engine(seed, run, rank))",
    "parstream_threads (in C++, rng.threads(n))",
    "parstream_to_text and parstream_from_text (in C++, << and >>)",
)
IN_LAMMPS, RANPARK, BY_ATOM = (replace(OURS, family=Family.LAMMPS) for _ in range(3))
_BY_NAME = {
    "parstream": OURS,
    "parstream in LAMMPS": IN_LAMMPS,
    "LAMMPS's RanPark": RANPARK,
    "LAMMPS's loop geom": BY_ATOM,
}
_TERMS = {
    "NumPy": Terms(
        f"np.random.default_rng({_SEQUENCE}), or np.random.seed([seed, run, rank])",
        "rng.spawn(n), or np.random.seed([seed, run, rank, task]) inside the task",
        "rng.bit_generator.state or np.random.get_state()",
    ),
    "random": Terms(
        "random.seed(f'{seed} {run} {rank}')",
        "random.Random(f'{seed} {run} {rank} {task}')",
        "getstate()",
    ),
    "Numba": Terms(
        f"np.random.default_rng({_SEQUENCE}){_IN_PRANGE}",
        f"rng.spawn(n){_IN_PRANGE}",
        "bit_generator.state of a Generator that you pass to the compiled function",
    ),
    "PyTorch": Terms(
        f"torch.manual_seed(int({_SEQUENCE}.generate_state(1)[0]))",
        f"torch.Generator().manual_seed(int({_OF_TASK}.generate_state(1)[0]))",
        "torch.get_rng_state() or generator.get_state()",
    ),
}
# By the numbers of src/native/audit/generators.h.
GENERATORS = {
    number: _BY_NAME.get(name) or Generator(name, terms=_TERMS.get(name, Terms()))
    for number, name in _core.GENERATORS.items()
}
