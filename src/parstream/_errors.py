"""Errors and warnings."""

import os
import sys
import warnings
from types import FrameType

__all__ = [
    "BlockExhaustedError",
    "CheckpointError",
    "CorrelationWarning",
    "LaunchError",
    "MissingCheckpointError",
    "OverlapError",
    "OverlapWarning",
    "ParstreamError",
    "warn",
]


class ParstreamError(Exception):
    """Base of parstream's own errors. Bad arguments raise `ValueError` or `TypeError`."""


class BlockExhaustedError(ParstreamError, RuntimeError):
    """A call needed draws from outside the stream's block. It is a `RuntimeError` too.

    A default block lasts for years, so this comes of a short ``block_length`` or of many splits.
    The Stream stays where it was, as does a Generator or RandomState on its bits. Discard whatever
    the call wrote in place. A method that works in stages keeps the draws of those that succeeded.

    Notes
    -----
    Numba raises at the first value past the end. A ``prange`` swallows that error and leaves the
    thread's work undone, so it is raised again when the compiled function has returned.

    C code that calls NumPy's ``bitgen_t`` without its lock cannot be stopped. It gets filler that
    belongs to no block, and so does Numba if it was told that the Stream is a plain Generator. The
    error comes as soon as Python runs again, and `check_overlap` reports an overrun.

    If nobody catches it, it ends the whole MPI job.
    """


class LaunchError(ParstreamError, RuntimeError):
    """Processes that were started together cannot reach each other. It is a `RuntimeError` too.

    Notes
    -----
    Its messages have one of these:

    "rank 0 of 1"
        The launcher does not match the MPI library. Fix: the launcher of that library, or in a task
        farm a ``job=`` each.
    "a child of an MPI rank"
        A pool worker made a collective call. Fix: ``for_rank``, or a part from ``split``.
    "found no usable MPI library"
        Several tasks were started, and mpi4py is missing or has no library to load. Fix: load your
        MPI module, or ``pip install mpi4py mpich``. For independent tasks, ``for_rank``.
    """


class CheckpointError(ParstreamError, OSError):
    """A checkpoint could not be written, read or trusted.

    It is an `OSError` too, and for a missing file a `FileNotFoundError`.

    Notes
    -----
    Its messages have one of these:

    "cannot load checkpoint"
        Missing, damaged, newer, or no checkpoint. It says which. Fix: an intact copy, or a newer
        parstream.
    "cannot restore a Stream from this text"
        The same for a text, often cut short by a fixed-width string. Fix: store the whole string.
    "this is the text of rank"
        A rank was given another's text. Fix: store one per rank.
    "is not a checkpoint"
        ``save`` would destroy another file. Fix: another name, or ``to_json`` inside that file.
    "has no checkpoint of its own"
        A part or ``shared`` was saved. Fix: save the Stream that it came from.
    "cannot be saved as rank"
        The Stream has no communicator, or one of another size. Fix: pass ``comm=``.
    "no rank holds the stream of"
        Two ranks hold the same Stream. Fix: make or load it on every rank.
    "the ranks name different files"
        A checkpoint is one file for all ranks. Fix: one name, or ``to_json`` for a file per rank.
    "no position describes"
        An older release let a foreign state be assigned. Fix: keep that Stream in a pickle.
    """


class MissingCheckpointError(CheckpointError, FileNotFoundError):
    """There is no such file, which a caller may want to tell apart from a damaged one."""


class OverlapError(ParstreamError, RuntimeError):
    """Numbers would be drawn twice, or generators are not disjoint. It is a `RuntimeError` too.

    A call that raises it has returned no repeated number, and leaves its generator as it was.
    Discard whatever it wrote in place. If nobody catches it, it ends the whole MPI job.

    Notes
    -----
    Equal numbers are right if the program spells them out. It does so when it makes a Stream from
    one seed again, loads a stored state again or steps back, uses `Stream.shared` or a noise on
    several ranks, or calls `allow_repeats`. You may also send a Stream along with tasks that do not
    draw from it, have tasks hand it back, and let ranks swap their Streams.

    Its messages have one of these:

    "array task with seed"
        The tasks of an array have no ``job=``. Fix: ``job=job_index()``, or ``job=0`` on purpose.
    "would continue job"
        Replicas load one checkpoint. Fix: a ``job=`` each, or ``job="saved"`` for a single chain.
    "that a copy of it has drawn"
        Tasks, forks, deep copies or ranks draw from one Stream. Fix: give each its own, from
        ``spawn``. Make or load it on every rank.
    "when the main script is imported"
        Each worker made the same Stream. Fix: make it under ``if __name__ == "__main__":``.
    "same stored state"
        Tasks each load one text or file. Fix: a ``job=`` for each.
    "on another communicator"
        Two groups, or the world and a group, have one seed and job. Fix: a ``job=`` for each.
    "of this launch has drawn"
        Two processes have one block. Fix: a rank or ``job=`` for each, or ``rng.shared``.
    "that LAMMPS has drawn"
        A Stream has the seed of a style in its own LAMMPS. Fix: another seed.
    "two threads are using"
        A ``prange``, or other compiled threads, drew from one Stream. This comes when the compiled
        code has returned. Fix: discard the results; ``rng.threads(n)``.
    "this is drawn while"
        JAX or PyTorch traces, maps or recomputes the function that draws. Fix: a noise with
        ``xp=``.
    "all members of this torch.vmap"
        Neither the step nor the ids of a noise are mapped. Fix: map over ids.
    "is asked for its first step"
        The steps of a noise start again. Fix: count on, or use another name.
    "ASE would now send"
        The Stream switched ASE to its parallel mode. Fix: switch that off, or use ``rng.shared``.
    "have drifted apart"
        Only some ranks made a call of ``rng.shared``. Fix: the same calls on all; ``rng`` itself
        for the rest.
    "has saved over"
        Replicas save to one path. Both files are kept. Fix: a name per job.
    "has no position for"
        The run shrank through ``from_json``, and has now grown again. Fix: load it with a new
        ``job=``.
    "np.random still draws"
        A restart made a new Stream. Fix: call ``set_bit_generator`` again.
    "np.random.seed() was called"
        That would replace the Stream behind ``np.random``. Fix: remove the call.
    "a state from outside its block"
        It is the state of another seed, job or rank. Fix: restart with ``from_json``.
    "has been cut in another way"
        ``split`` or ``threads`` came before a state that had them in another order. Fix: assign
        the state first.
    "leads into the blocks of other ranks"
        ``jumped()`` on a Stream's bits. Fix: ``split`` or ``spawn``.
    """


class CorrelationWarning(UserWarning):
    """Blocks are disjoint but related, because they meet modulo 2^97 - 1.

    A ``block_length`` is too large for its job, or a stored job is past the last. Number jobs from
    0, or use the length that it names.
    """


class OverlapWarning(UserWarning):
    """Numbers may be drawn twice, but nothing here can show whether they are.

    A correct program can make this an error with `warnings.simplefilter`.

    Notes
    -----
    Its messages have one of these:

    "is the same on every sub-communicator"
        ``job_index()`` does not tell groups apart. Fix: ``job=job_index() * n_groups + group``.
    "this process was spawned"
        A worker's ranks count from 0 again. Fix: ``Stream.for_rank(seed, task, job=k)``.
    "copies of mpiexec"
        ``mpiexec`` runs inside ``srun``. Fix: use one of the two.
    "this check covers"
        The check had no communicator that holds all ranks. Fix: ``check_overlap(rng, comm)``.
    "restored from a state that leaves out"
        The state is LAMMPS's or an older release's. Fix: a new ``job=``, if the earlier run used
        ``shared``, ``spawn``, ``split`` or ``threads``.
    """


def warn(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the first caller outside the package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
