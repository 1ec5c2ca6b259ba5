"""The kinds of generator that journals name, and how each is judged."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

from ... import _core

__all__ = [
    "BY_ATOM",
    "GENERATORS",
    "IN_LAMMPS",
    "OURS",
    "RANPARK",
    "Family",
    "Generator",
    "Terms",
    "terms_of_compiled",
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
    # The other way, which follows each of those three.
    or_seed: str = ". With parstream, use parstream.Stream(seed, job=run)"
    or_child: str = ". With parstream, send each task one from rng.spawn(n) of a Stream"
    or_save: str = ". With parstream, rng.save(path) and Stream.load(path) do that for all ranks"
    threads: str = (
        "rng.spawn(n). In a prange, pass them as numba.typed.List(rng.spawn(n)). With parstream, "
        "use rng.threads(n) or a noise by id"
    )


@dataclass(frozen=True, eq=False)
class Generator:
    """A kind of generator."""

    library: str  # the name that a report shows
    family: Family = Family.LIBRARY
    terms: Terms = Terms()  # noqa: RUF009 (a tuple)
    period: int = 0  # if its sequence is a cycle that a run can go round
    is_coarse: bool = False  # its draws are counted in blocks

    def __reduce__(self) -> tuple[Any, ...]:
        """Ranks send each other records, and kinds are compared by identity."""
        return _numbered, (next(n for n, kind in GENERATORS.items() if kind is self),)


def _numbered(number: int) -> Generator:
    return GENERATORS[number]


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
_IN_C = Terms(
    "parstream_init with the run's number as the job, and the rank",
    "parstream_threads",
    "parstream_to_text and parstream_from_text",
)
_IN_CPP = Terms("parstream::engine(seed, run, rank)", "rng.threads(n)", "<< and >>")
_IN_EITHER = Terms(*(f"{c} (in C++, {cpp})" for c, cpp in zip(_IN_C[:3], _IN_CPP, strict=False)))


def terms_of_compiled(file: str) -> Terms:
    """Return the terms for our generators in a source file of C, C++ or Fortran."""
    ending = file.rpartition(".")[2].lower()
    if ending in ("cpp", "cc", "cxx", "hpp", "cu"):
        return _IN_CPP
    return _IN_C if ending in ("c", "f", "f90", "f03", "f08") else _IN_EITHER


def _of_compiled(seed: str, child: str, save: str) -> Terms:
    unchanged = ". Or leave the code as it is, and start it with parstream run"
    return Terms(seed, child, save, unchanged, "", "", child)


_NUMBER = "seed + run * n_ranks + rank"
_ONE_SEED = ", with one seed for all runs"
_TASK_NUMBER = "seed + (run * n_ranks + rank) * n_tasks + task"
_PUT = "call random_seed(put=[seed, run, rank, {}(i, i = {}, n)])"
_WARM_UP = (
    ", with n from random_seed(size=n). Throw away the first 100 numbers, which are alike for such "
    "seeds"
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
    "glibc's rand": _of_compiled(
        f"srand({_NUMBER}){_ONE_SEED} that is above 0",
        f"srand({_TASK_NUMBER}) in each forked process",
        "the table that you give to initstate, after a call of setstate",
    ),
    "rand_r": _of_compiled(
        f"another generator, such as gsl_rng_set(r, {_NUMBER}), since all seeds of rand_r lie on "
        "one cycle of only 2^32 values",
        f"another kind, such as GSL's with gsl_rng_set(r, {_TASK_NUMBER})",
        "the variable that you pass to it",
    ),
    "drand48": _of_compiled(
        f"srand48({_NUMBER}){_ONE_SEED}",
        f"erand48 on an array of its own, whose last two numbers hold {_TASK_NUMBER}",
        "what seed48 returns",
    ),
    "gfortran": _of_compiled(
        _PUT.format("", 4) + _WARM_UP,
        _PUT.format("task, ", 5) + _WARM_UP,
        "the array of random_seed(get=) and random_seed(put=)",
    ),
    "GSL": _of_compiled(
        f"gsl_rng_set(r, {_NUMBER}){_ONE_SEED} that is above 0",
        f"gsl_rng_alloc and gsl_rng_set(r, {_TASK_NUMBER})",
        "the state, with gsl_rng_fwrite and gsl_rng_fread",
    ),
    "std::mt19937": _of_compiled(
        "std::seed_seq words{seed, run, rank}; rng.seed(words)",
        "std::seed_seq words{seed, run, rank, task}; rng.seed(words). Pass a generator by "
        "reference, since a copy has the same numbers",
        "the state, with << and >>",
    ),
}
_FACTS: dict[str, dict[str, Any]] = {
    "rand_r": {"period": 2**32},
    "drand48": {"period": 2**48},
    "std::mt19937": {"is_coarse": True},
}
# By the numbers of src/native/audit/generators.h.
GENERATORS = {
    number: _BY_NAME.get(name)
    or Generator(name, terms=_TERMS.get(name, Terms()), **_FACTS.get(name, {}))
    for number, name in _core.GENERATORS.items()
}
