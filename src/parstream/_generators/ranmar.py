"""The RANMAR bit generator."""

import copy
import weakref
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol, SupportsIndex, TypeVar

import numpy as np
from numpy.random import SeedSequence
from numpy.random.bit_generator import ISeedSequence

from .. import _core
from .._arguments import PICKLE_VERSION, Size, check_pickle_version, integer, show
from .._drawing.cursor import Cursor
from .._drawing.events import Began, Copied, How, Made, Restored, Storage, Updates, report
from .._errors import OverlapError
from .._math.layout import DEFAULT_BLOCK_LENGTH, Block, Snapshot
from .._math.seeds import (
    SeedLike,
    checked_seed,
    decode_seed,
    derived_sequence,
    encode_seed,
    first_state,
    replaced,
    replacers,
)
from .._math.sequence import State, words_of

__all__ = ["Ranmar", "cursor_in", "pickle_upgrades", "ranmar_on", "set_owner"]

_R = TypeVar("_R", bound="Ranmar")

# Functions that fill in what an older pickle lacks. `_pickles` adds them.
pickle_upgrades: list[Callable[[dict[str, Any]], None]] = []
_last_seeded: State | None = None


class Owner(Protocol):
    """What has the threads and the shared stream that belong to a generator's state."""

    def relatives(self) -> dict[str, Any]:
        """Return how far those have got, as plain data."""

    def catching_up(self, saved: Mapping[str, Any], length: int) -> Updates:
        """Return the updates that take them there. The block then had this length."""


class Ranmar(_core.RanmarBase):
    """The RANMAR generator of Marsaglia, Zaman and Tsang, as a NumPy `BitGenerator`.

    This is what a Stream draws from. One that you make yourself has no block, so nothing keeps it
    apart from others. Each 64-bit word, 32-bit word or double takes three 24-bit draws.

    Parameters
    ----------
    seed : None, int, sequence of ints or SeedSequence, optional
        Seeds 1 to 900,000,000 give LAMMPS's sequence. None takes fresh entropy.

    Examples
    --------
    >>> bits = parstream.Ranmar(12345)
    >>> bits.random_raw()
    17418763198441308498
    >>> bits.advance(-3).random_raw()
    17418763198441308498
    """

    _cursor: Cursor
    _owner: Callable[[], Owner | None] = staticmethod(lambda: None)
    _seed_seq = _core.RanmarBase.seed_seq  # which SciPy and Dask read

    def __init__(self, seed: SeedLike | ISeedSequence = None) -> None:
        given = seed if isinstance(seed, ISeedSequence) else checked_seed(seed)
        plain = replaced(given, type(self).__name__)
        sequence = SeedSequence(plain) if isinstance(plain, (int, tuple)) else plain
        global _last_seeded
        _last_seeded = state = first_state(plain)
        super().__init__(Cursor(Snapshot(state)), sequence)
        report(Made(self._cursor))
        if isinstance(given, int | tuple | SeedSequence):
            report(Began(given))

    def advance(self: _R, n: SupportsIndex) -> _R:
        """Move through the sequence in place, and return this generator.

        A Stream's generator that is moved out of its block refuses to draw until it is moved back.

        Parameters
        ----------
        n : int
            Draws of any number, backwards if negative. A word or a double is three.
        """
        self._cursor.move(integer("n", n))
        return self

    def jumped(self: _R, k: SupportsIndex = 1) -> _R:
        """Return a new generator further on, without a block limit.

        Parameters
        ----------
        k : int, optional
            By how many default block lengths.

        Raises
        ------
        OverlapError
            For a Stream's generator, since the result lies in other ranks' blocks.
        """
        k = integer("k", k)
        if (block := self._cursor.block) and not self._cursor.may_repeat:
            raise OverlapError(
                f"jumped() on the generator of {block.label} leads into the blocks of other ranks: "
                "use Stream.split() or Stream.spawn(). If their numbers are meant, call "
                "parstream.allow_repeats(rng) first"
            )
        state = self._cursor.snapshot().state.after(k * DEFAULT_BLOCK_LENGTH)
        report(Made(cursor := Cursor(Snapshot(state)), How.MOVED, self._cursor))
        return ranmar_on(type(self), cursor, derived_sequence(0, state))

    def random_raw(self, size: Size | None = None, output: bool = True) -> Any:
        """Return 64-bit words.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The shape of the result. By default one value.
        output : bool, optional
            If false, only use them up.
        """
        if output:
            return self._cursor.words(size, None)
        words = 1 if size is None else np.broadcast_to(0, size).size  # type: ignore[arg-type]
        self._cursor.move(3 * words, must_fit=True)
        return None

    @property
    def state(self) -> dict[str, Any]:
        """The last 97 x, oldest first, and the last c, as plain data that JSON can hold.

        A Stream's generator adds the key ``"stream"``, with how far its ``shared``,
        ``spawn``, ``split`` and ``threads`` have got. To assign the state moves those on to that
        point, and never back, so a restart repeats nothing.

        A damaged state is refused. A Stream's generator takes only a state from its own block, and
        otherwise raises `OverlapError`. In a block of over 2^70 draws the state must lie within
        2^70 of the start or of the current position.
        """
        (table, carry), _, block, _ = self._cursor.snapshot_to_save()
        state = {"bit_generator": "Ranmar", "state": {"x": words_of(table).tolist(), "c": carry}}
        if not block:
            return state
        sequence: Any = self.seed_seq
        rest = {"length": block.length, "spawned": sequence.n_children_spawned}
        return state | {"stream": rest | (owner.relatives() if (owner := self._owner()) else {})}

    @state.setter
    def state(self, value: Mapping[str, Any]) -> None:
        if not isinstance(value, Mapping):
            raise TypeError(f"state must be a dict from Ranmar.state, not {show(value)}")
        if (name := value.get("bit_generator")) != "Ranmar":
            raise ValueError(f"state must come from a Ranmar, not from {show(name)}")
        numbers = value.get("state")
        if not (isinstance(numbers, Mapping) and {"x", "c"} <= numbers.keys()):
            raise ValueError(f"state['state'] must be a dict with 'x' and 'c', not {show(numbers)}")
        state, rest = State.checked(numbers["x"], numbers["c"]), value.get("stream")
        block = self._cursor.block
        if block and rest is None and self is np.random.get_bit_generator():  # type: ignore[attr-defined]
            _refuse_seeding(block, state)
        self._cursor.assign(state, partial(self._catching_up, rest), is_whole=rest is not None)

    def _catching_up(self, rest: Any, snapshot: Snapshot) -> Updates:
        if rest is None or not snapshot.block:
            return []
        try:
            length = integer(
                "length", rest["length"], max(min(snapshot.position, snapshot.block.length), 1)
            )
            spawned = integer("spawned", rest["spawned"], 0, 2**32 - 1)
            updates = owner.catching_up(rest, length) if (owner := self._owner()) else []
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"state['stream'] is damaged: {error!r}; store all of it") from error
        count = partial(_core.count_spawned, self.seed_seq, spawned)
        return [*updates, count, *self._cursor.shortening(length)]

    def __deepcopy__(self: _R, memo: dict[int, Any]) -> _R:
        cursor = Cursor(self._cursor.snapshot(), may_repeat=self._cursor.may_repeat)
        report(Copied(self._cursor, cursor, {}))
        return ranmar_on(type(self), cursor, copy.deepcopy(self.seed_seq))

    def __copy__(self: _R) -> _R:
        return copy.deepcopy(self)

    def __reduce__(self) -> tuple[Any, ...]:
        snapshot, sequence = self._cursor.snapshot_to_save(), self.seed_seq
        block = snapshot.block
        saved: dict[str, Any] = {
            "version": PICKLE_VERSION,
            "class": type(self),
            "state": snapshot.state.numbers(),
            "position": snapshot.position,
            "block": block and (block.root.numbers(), block.start, block.length, block.label),
            "pushed": snapshot.pushed,
            "seed_seq": encode_seed(sequence) if isinstance(sequence, SeedSequence) else sequence,
        }
        if block and block.is_shared:
            saved["is_shared"] = True
        if self._cursor.may_repeat:
            saved["may_repeat"] = True
        report(Copied(self._cursor, None, saved))
        return _restore, (saved,), None  # NumPy 1 expects three items


def _refuse_seeding(block: Block, state: State) -> None:
    """Raise if `np.random.seed` is at work, which assigns the state of a new Ranmar."""
    if state == _last_seeded:
        raise OverlapError(
            f"np.random.seed() was called while np.random draws from {block.label}, and would put "
            "every rank and run on one stream: remove that call, since the Stream is seeded already"
        )


def set_owner(bits: Ranmar, owner: Owner) -> None:
    """Have a Ranmar's state include what belongs to its owner, for as long as that lives."""
    bits._owner = weakref.ref(owner)  # noqa: SLF001


def cursor_in(bits: Ranmar) -> Cursor:
    """Return the cursor that a Ranmar draws through."""
    return bits._cursor  # noqa: SLF001


def ranmar_on(cls: type[_R], cursor: Cursor, seed_seq: ISeedSequence | partial[Any]) -> _R:
    """Return a Ranmar of some class that draws through `cursor`."""
    bits = cls.__new__(cls)
    _core.RanmarBase.__init__(bits, cursor, seed_seq)
    return bits


def _restore(saved: dict[str, Any]) -> Ranmar:
    """Unpickle a Ranmar. Pickles name this function; see `_pickles`."""
    check_pickle_version(saved["version"])
    for upgrade in pickle_upgrades:
        upgrade(saved)
    block = None
    if saved["block"]:
        root, start, length, label = saved["block"]
        block = Block(State.checked(*root), start, length, label, saved["is_shared"])
    snapshot = Snapshot(State.checked(*saved["state"]), saved["position"], block, saved["pushed"])
    sequence = saved["seed_seq"]
    if isinstance(sequence, dict):
        sequence = decode_seed(sequence)
    if block and replacers and (seed := replacers[0](sequence, block.root, None)):
        block = block._replace(root=first_state(seed))
        state = block.root.after(block.start + snapshot.position)
        snapshot = snapshot._replace(state=state, block=block)
        sequence = SeedSequence(
            seed, spawn_key=sequence.spawn_key, n_children_spawned=sequence.n_children_spawned
        )
    cursor = Cursor(snapshot, may_repeat=saved.get("may_repeat", False))
    report(Restored(cursor, Storage.PICKLE, tags=saved))
    bits: Ranmar = ranmar_on(saved["class"], cursor, sequence)
    return bits
