"""A NumPy Generator over one rank's block of the sequence."""

import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arguments import PICKLE_VERSION, Size, check_pickle_version, integer
from ._drawing import scaled
from ._drawing.cursor import Pointer, lend
from ._drawing.events import Began, Made, Ranks, report
from ._generators.inside import share_of
from ._generators.job import Job, checked_length
from ._generators.ranmar import Ranmar
from ._generators.share import Share
from ._guards.allowing import allow_repeats
from ._math.layout import MAX_RANKS, SHARED_SLOT
from ._math.seeds import Seed, SeedLike, checked_seed, describe_seed, replaced
from ._noise.noise import Noise
from ._ranks.group import Group
from ._ranks.waiting import Call
from ._restart import collective
from ._restart import text as _text
from ._restart.files import PathLike
from ._setup import set_up

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["Stream", "with_numba"]

# What to do at the first Stream that is made once the program has imported Numba.
with_numba: list[Callable[[], None]] = []

_S = TypeVar("_S", bound="Stream")


def _method(function: Any) -> Any:
    """Give a compiled function the name of a method of Stream, for pickles and for `help`."""
    function.__module__, function.__qualname__ = "parstream", f"Stream.{function.__name__}"
    _core.share_among_threads(function)
    return function


class Stream(np.random.Generator):
    """A `numpy.random.Generator` that owns one block of a RANMAR sequence. Collective.

    Every rank of `comm` must call this with the same arguments. Each gets a block that no other
    rank or job can reach; drawing past its end raises `BlockExhaustedError`. A rank's numbers do
    not depend on the size of the communicator.

    Parameters
    ----------
    seed : None, int, sequence of ints or SeedSequence, optional
        The same on every rank. 1 to 900,000,000 give LAMMPS's sequences. None takes entropy on rank
        0, and `seed` then reproduces the run.
    comm : mpi4py.MPI.Intracomm, optional
        COMM_WORLD by default. Without an MPI library, a process that is started alone is rank 0.
    job : int, optional
        The number of this run or replica, from 0 to 212,077. Jobs of one seed are disjoint. The
        default is the world rank of the communicator's rank 0, so the groups of a ``Split`` differ.
        A task of a job array has no default, unless its seed is None.
    block_length : int, optional
        Draws per rank. The default, 712,544,676,207,699,905, lasts 7 years at 10^9 normals a
        second. If you change it, use one length for all jobs of a seed, avoid powers of two, and
        keep ``jobs * 2**20 * block_length`` below 2^97 - 1. ``parstream check`` tests such a plan.
    method : {"auto", "horner", "direct"}, optional
        How rank k reaches its block: by k short jumps, by one long one, or by the cheaper way,
        which is the first up to rank 48 of job 0. All give the same numbers.

    Raises
    ------
    ValueError, TypeError
        On every rank, if any rank has a bad argument or the ranks disagree.
    LaunchError
        If the launcher started several processes that each believe they are alone, or if this
        process is the child of a rank.
    OverlapError
        In a task of a job array that names no `job`, or if this call would switch ASE to its
        parallel mode.

    Notes
    -----
    **Methods.** Normals come by the inverse CDF, so they differ from those of
    ``Generator(rng.bit_generator)``. All other methods of a Generator give the same numbers as
    that.

    **Copies.** A pickle or a deep copy keeps the position and the limit. If a copy and its
    original are about to draw the same numbers, the second raises `OverlapError`, unless you have
    called `allow_repeats`. A pickle that you load yourself is a stored state, which may repeat.
    Threads of Python can share a Stream, taking turns.

    **Interrupts.** A call happens whole or not at all, also if a signal's handler raises in the
    middle. One that has happened keeps its draws, parts or children, even if you never got its
    result. Methods that draw in stages, such as `choice`, keep the stages that were finished. A
    handler may draw or save, as if it ran just before or after the call that it interrupts.

    **Forks.** If another thread is in a call, the child gets the Stream as it was before that call.
    Numba takes no lock, so do not draw in the child from a Stream that a compiled thread was using.

    **Numba.** A Stream may be an argument, a return value or a member of a ``jitclass``, also with
    ``cache=True`` and ``nogil=True``. Write its type as ``numba.typeof(rng)``, which accepts
    NumPy's Generators too. With the type of a NumPy Generator, or on a Numba whose internals have
    changed, the numbers are the same, but slow, and errors are raised only after the compiled code
    has returned.

    Examples
    --------
    >>> rng = parstream.Stream(seed=12345)
    >>> rng.ranmar(3, dtype=np.uint32).tolist()
    [14595391, 174918, 4925251]
    >>> rng.standard_normal((100, 3)).shape
    (100, 3)
    """

    _bit_generator: Ranmar

    def __init__(
        self,
        seed: SeedLike = None,
        comm: "Comm | None" = None,
        *,
        job: SupportsIndex | None = None,
        block_length: SupportsIndex | None = None,
        method: Literal["auto", "horner", "direct"] = "auto",
    ) -> None:
        group = Group.meeting(comm, Call.STREAM)
        self._bind(set_up(group, seed, job, block_length, method))
        Group.latest = group.comm

    def _bind(self, share: Share) -> None:
        _core.start_generator(self, share.bits)
        self._share, self._cursor = share, share.cursor
        self._shared: Stream | None = None
        self._threads: dict[int, Any] = {}
        if with_numba and hasattr(sys.modules.get("numba"), "njit"):
            for action in with_numba:
                action()
            with_numba.clear()

    @classmethod
    def _of(cls: type[_S], share: Share) -> _S:
        self = cls.__new__(cls)
        self._bind(share)
        return self

    @classmethod
    def for_rank(
        cls: type[_S],
        seed: SeedLike,
        rank: SupportsIndex,
        *,
        job: SupportsIndex = 0,
        block_length: SupportsIndex | None = None,
    ) -> _S:
        """Return the Stream that a rank would get, without MPI.

        Parameters
        ----------
        seed : None, int, sequence of ints or SeedSequence
            As for `Stream`.
        rank : int
            From 0 to 1,048,319.
        job, block_length : int, optional
            As for `Stream`.

        Returns
        -------
        Stream
            It has no communicator, so pass one to `save` and `check_overlap` for several ranks.

        Examples
        --------
        >>> parstream.Stream.for_rank(12345, 1).ranmar(dtype=np.uint32)
        3383779
        """
        rank = integer("rank", rank, 0, MAX_RANKS - 1)
        owner = Job(
            replaced(given := checked_seed(seed), "Stream"),
            integer("job", job, 0),
            checked_length(block_length),
        )
        owner.check_number()
        owner.check_blocks(rank + 1)
        share = Share(rank, owner, owner.bits(rank))
        report(Made(share.cursor, ranks=Ranks(None), is_fresh=seed is None))
        report(Began(given, owner.number))
        return cls._of(share)

    @property
    def bit_generator(self) -> Ranmar:
        """The `Ranmar` underneath, which enforces the end of the block."""
        return self._bit_generator

    @property
    def seed(self) -> Seed:
        """The seed that reproduces this run, also when None was given."""
        return self._share.job.seed

    @property
    def job(self) -> int:
        """The job number."""
        return self._share.job.number

    @property
    def rank(self) -> int:
        """The rank that owns the block; 2^20 - 1 for the shared stream."""
        return self._share.slot

    @property
    def block_length(self) -> int:
        """The number of draws in the block, which `split` and `threads` shorten."""
        return self._share.block.length

    @property
    def start(self) -> int:
        """The position of the block's first draw in the seed's sequence."""
        return self._share.block.start

    @property
    def consumed(self) -> int:
        """The number of draws used."""
        return self._cursor.snapshot().position

    @property
    def remaining(self) -> int:
        """The number of draws that can still be had."""
        _, consumed, block, _ = self._cursor.snapshot()
        assert block is not None
        return max(block.length - consumed, 0) if consumed >= 0 else 0

    @overload
    def ranmar(self, size: None = None, *, dtype: DTypeLike = ..., out: None = None) -> float: ...
    @overload
    def ranmar(
        self, size: Size | None = None, *, dtype: DTypeLike = ..., out: NDArray[Any] | None = None
    ) -> NDArray[Any]: ...
    def ranmar(
        self,
        size: Size | None = None,
        *,
        dtype: DTypeLike = np.float64,
        out: NDArray[Any] | None = None,
    ) -> Any:
        """Return plain RANMAR draws; on rank 0 of job 0, those of LAMMPS's ``uniform()``.

        They have only 24 bits and can be exactly 0, so prefer `random` in new code.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The shape of the result. By default one value.
        dtype : {float64, float32, uint32}, optional
            Floats are multiples of 2^-24 in [0, 1), and uint32 gives the integers.
        out : ndarray, optional
            Where to write the result.

        Returns
        -------
        float, int or ndarray
        """
        return self._cursor.draws(size, dtype, out)

    # These are compiled, in _core/methods.pxi. Type checkers see NumPy's signatures for them.
    if not TYPE_CHECKING:
        random = _method(_core.random)
        standard_normal = _method(_core.standard_normal)
        uniform = _method(_core.uniform)
        normal = _method(_core.normal)
        integers = _method(_core.integers)
        standard_exponential = _method(_core.standard_exponential)
        exponential = _method(_core.exponential)
        poisson = _method(_core.poisson)
        gamma = _method(_core.gamma)
        standard_gamma = _method(_core.standard_gamma)
        chisquare = _method(_core.chisquare)
        lognormal = _method(_core.lognormal)
        laplace = _method(_core.laplace)
        beta = _method(_core.beta)
        standard_t = _method(_core.standard_t)
        weibull = _method(_core.weibull)
        geometric = _method(_core.geometric)
        dirichlet = _method(_core.dirichlet)
        rayleigh = _method(_core.rayleigh)
        choice = _method(_core.choice)
        shuffle = _method(_core.shuffle)

    # `uniform` and `normal` call these two for any arguments but plain numbers.

    def _any_uniform(self, low: ArrayLike, high: ArrayLike, size: Size | None) -> Any:
        return scaled.uniform(self._cursor, low, high, size)

    def _any_normal(self, loc: ArrayLike, scale: ArrayLike, size: Size | None) -> Any:
        return scaled.normal(self._cursor, loc, scale, size)

    def skip(self, n: SupportsIndex) -> None:
        """Use up draws without making them.

        Parameters
        ----------
        n : int
            How many. A double or a normal is three.
        """
        self._cursor.move(integer("n", n, 0), must_fit=True)

    def lend(self) -> AbstractContextManager[Pointer]:
        """Hand this Stream to compiled code as a ``parstream_t *``, for one ``with`` block.

        Meanwhile it refuses to draw in Python, and other threads wait for it. Afterwards it
        continues where that code stopped. Draw through the pointer, never from a copy of the
        struct. For threads, lend each of `threads`.

        Returns
        -------
        context manager
            It gives the pointer. ctypes takes that as it is. Cython takes a ``size_t`` and casts
            it, and f2py takes an ``integer(8)`` and calls ``rng => parstream_lent(address)``.

        Raises
        ------
        BlockExhaustedError
            At the end of the ``with`` block, if the code asked for draws past the end of the block.
        OverlapError
            Also then, if it asked for numbers that a copy of this Stream has drawn.
        """
        return lend(self._cursor, self._share.job.key)

    def split(self: _S, n: SupportsIndex) -> list[_S]:
        """Cut what remains into disjoint parts; keep the first and return the others.

        Parameters
        ----------
        n : int
            How many to return. Each of the ``n + 1`` has ``(remaining // (n + 1) - 1) | 1`` draws.

        Returns
        -------
        list of Stream
            Each has its own lock, so threads that take one each run in parallel.

        Warns
        -----
        RuntimeWarning
            If the parts fall below 10^13 draws. A checkpoint does not continue them, so each
            restart that splits makes the block smaller. Use `threads` instead, or pickle the parts.
        """
        return [self._of(part) for part in self._share.split(integer("n", n, 0))]

    def threads(self: _S, n: SupportsIndex) -> list[_S]:
        """Return a disjoint Stream for each thread, which this Stream remembers.

        Thread k always gets the same Stream, where it stopped, whatever `n` is and also after a
        restart. A new thread takes the last 1/256 of what is then this Stream's block: 2.8 x 10^15
        draws for the first, and 10^15 for the 256th.

        Parameters
        ----------
        n : int
            The number of threads.

        Returns
        -------
        list of Stream
            For Numba, put them in a ``numba.typed.List``, and let iteration k of a ``prange(n)``
            use entry k.

        Examples
        --------
        >>> rng = parstream.Stream.for_rank(12345, 0)
        >>> rng.threads(2) == rng.threads(8)[:2]
        True
        """
        n = integer("n", n, 0)
        self._share.grow_threads(n)
        for k, thread in enumerate(self._share.threads[:n]):
            if k not in self._threads:
                self._threads.setdefault(k, self._of(thread))  # unless another call was quicker
        return [self._threads[k] for k in range(n)]

    def spawn(self: _S, n_children: SupportsIndex) -> list[_S]:  # type: ignore[override]
        """Return new Streams seeded from this one's `seed_seq`, as NumPy's `spawn` does.

        There is no limit on their number or depth. Each is rank 0 of a sequence of its own, so
        they are disjoint with overwhelming probability; `split` is disjoint by construction.

        Parameters
        ----------
        n_children : int
            How many.

        Returns
        -------
        list of Stream
            A checkpoint counts them, so after a restart the next ones are new too.
        """
        children = self._share.spawn(integer("n_children", n_children, 0))
        return [self._of(child) for child in children]

    @property
    def shared(self) -> "Stream":
        """A Stream with the same numbers on every rank of the job, for decisions all must share.

        It does not communicate: the ranks stay in step as long as they make the same calls.
        """
        return self._shared or _core.set_once(self, "_shared", self._of(self._share.shared()))

    @overload
    def noise(self, name: str, width: SupportsIndex = 1, *, xp: None = None) -> Noise: ...
    @overload
    def noise(self, name: str, width: SupportsIndex = 1, *, xp: ModuleType) -> Any: ...
    def noise(self, name: str, width: SupportsIndex = 1, *, xp: ModuleType | None = None) -> Any:
        """Return noise that gives an id the same `width` values at a step, whichever rank asks.

        It depends on the seed, the job and the name, and takes no draws from this Stream.

        Parameters
        ----------
        name : str
            One name is one set of numbers, so give each use its own.
        width : int, optional
            The number of values for each id. A larger width only adds values.
        xp : {jax.numpy, torch}, optional
            The library whose arrays it takes and returns, also inside ``jit``, ``scan``, ``vmap``,
            ``grad`` and ``torch.compile``. NumPy by default.

        Returns
        -------
        Noise

        Examples
        --------
        >>> kicks = parstream.Stream.for_rank(12345, 0).noise("langevin", width=3)
        >>> bool((kicks.normal(7, [42, 5])[0] == kicks.normal(7, range(1000))[42]).all())
        True
        """
        noise = self._share.job.noise(name, width, xp)
        return allow_repeats(noise) if self._cursor.may_repeat else noise

    def save(self, path: PathLike, comm: "Comm | None" = None) -> None:
        """Write the position of every rank to one JSON file. Collective.

        The file also has the positions of `threads` and `shared`, how often each has spawned, and
        the last step of each thermostat's noise. It does not hold the Streams that `split` and
        `spawn` returned.

        Parameters
        ----------
        path : str or path
            Rank 0 writes it. It replaces a checkpoint, even a truncated one, or an empty file, and
            nothing else.
        comm : mpi4py.MPI.Intracomm, optional
            Needed only by Streams that have none, such as unpickled ones.

        Raises
        ------
        CheckpointError
            On every rank. Also if the ranks name different files, after rank 0's has been written.
        OverlapError
            On every rank, and after the file has been written, if it was another job's or if
            `shared` has drifted.

        Notes
        -----
        A checkpoint that this Stream does not continue is kept beside the new one, under a name
        that ends in ``.kept``. Of one seed and job only the furthest is kept.

        A kill or a full disk leaves the last good file. A hidden ``.tmp`` file may stay beside it,
        and is safe to delete.

        If ranks have swapped Streams, as in replica exchange, `load` returns each to its first
        owner. To keep the swap, store `to_json` with each replica.
        """
        collective.save(self._share, path, comm)

    @classmethod
    def load(
        cls: type[_S],
        path: PathLike,
        comm: "Comm | None" = None,
        *,
        job: SupportsIndex | Literal["saved"] | None = None,
    ) -> _S:
        """Continue from a file that `save` wrote, on any number of ranks. Collective.

        Ranks in the file continue, and new ones start their own blocks. The positions of absent
        ranks are kept for later saves, so a run on 4 ranks, then 2, then 4 never reuses a number. A
        new or returning rank takes up `shared` at the furthest point that any rank had reached.

        Parameters
        ----------
        path : str or path
            Only rank 0 reads it. A file of ``Stream.for_rank(seed, k)`` with k above 0 holds that
            rank alone, and loads on one rank.
        comm : mpi4py.MPI.Intracomm, optional
            As for `Stream`.
        job : int or "saved", optional
            A number continues only what that job has saved. From any other it takes the seed and
            the block length, and starts its own unused blocks. That is how replicas branch.
            ``"saved"`` continues whichever job it was, as a chain of restarts needs. So does the
            default, unless other array tasks or communicators may be doing the same.

        Returns
        -------
        Stream

        Raises
        ------
        CheckpointError
            On every rank. If the file does not exist, it is also a `FileNotFoundError`.
        OverlapError
            On every rank, if `job` is needed and missing, or a rank's position has been lost.
        """
        group = Group.meeting(comm, Call.LOAD)
        self = cls._of(collective.load(path, group, job))
        Group.latest = group.comm
        return self

    def to_json(self) -> str:
        """Return this rank's whole state as one ASCII string, for your own files. Not collective.

        Returns
        -------
        str
            What `save` would store of this rank.

        Examples
        --------
        >>> rng = parstream.Stream(12345)
        >>> parstream.Stream.from_json(rng.to_json()).random() == rng.random()
        True
        """
        return _text.to_json(self._share)

    @classmethod
    def from_json(
        cls: type[_S],
        text: object,
        comm: "Comm | None" = None,
        *,
        job: SupportsIndex | Literal["saved"] | None = None,
    ) -> _S:
        """Continue from what `to_json` returned. Not collective.

        Parameters
        ----------
        text : str or bytes
            Also the NumPy string that h5py and npz files hand back.
        comm : mpi4py.MPI.Intracomm, optional
            With it, the Stream can be checked and saved, and another rank's text is refused.
        job : int or "saved", optional
            A number continues only what that job has saved. From any other it takes the seed and
            the block length, and starts its own unused blocks. That is how replicas branch.
            ``"saved"`` continues whichever job it was, as a chain of restarts needs. So does the
            default, unless other array tasks or communicators may be doing the same.

        Returns
        -------
        Stream

        Raises
        ------
        CheckpointError
            If the text is damaged, or is that of another rank of `comm` and was not written here.
        OverlapError
            If `job` is needed and missing.
        """
        return cls._of(_text.from_json(text, comm, job))

    def __copy__(self: _S) -> _S:
        return self._of(self._share)

    def __reduce__(self) -> Any:
        share = self._share
        threads = [self._of(thread) for thread in share.threads]
        return _restore, (PICKLE_VERSION, type(self), share.slot, share.job, share.bits, threads)

    def __repr__(self) -> str:
        owner = "shared" if self._share.slot == SHARED_SLOT else f"rank={self._share.slot}"
        return (
            f"{type(self).__name__}(seed={describe_seed(self.seed)}, job={self.job}, {owner}, "
            f"start={self.start}, block_length={self.block_length}, consumed={self.consumed})"
        )

    __str__ = __repr__


_core.set_public_types(Stream, Ranmar)


def _restore(
    version: int,
    cls: type[Stream],
    slot: int,
    job: Job,
    bits: Ranmar,
    threads: Sequence[Stream] = (),
    *_: object,
) -> Stream:
    """Unpickle a Stream. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    return cls._of(Share(slot, job, bits, tuple(map(share_of, threads))))
