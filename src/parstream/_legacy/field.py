"""Noise that belongs to items, such as atoms, and not to the ranks that happen to own them."""

from functools import lru_cache
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import check_pickle_version, integer, show
from .._checks.allowing import allow_repeats, set_allowed
from .._drawing.cursor import Cursor
from .._drawing.events import How
from .._generators.job import Job
from .._math.layout import CHANNELS, Place, field_slot
from .._math.sequence import CARRY_MODULUS, State, polynomial
from .._noise.ids import paired, require_integers, self_pair_error
from .channels import channels_of
from .journal import FieldJournal
from .repeats import ChannelCalls, Ids
from .scattered import ScatteredReader

__all__ = ["Field", "allow_field_repeats", "field_on", "users_field"]

# Ids that fill at least one part in this many of their span are cut from one run of words.
_DENSE = 8
_cached_polynomial = lru_cache(maxsize=256)(polynomial)


class Field:
    """The older kind of noise by id. `Stream.field` makes one, and new code should use `Noise`.

    Any rank or thread may ask for any items at any step, in any order, and gets the same values.
    They come from a block of the RANMAR sequence, so scattered ids are slow. The four methods are
    views of the same words, so take independent noise from another channel.

    Notes
    -----
    Make a field once, outside the loop. It remembers the ids of this step and the last, in under
    500 bytes each, which makes them several times faster. That needs a width of at most 12 and at
    most 2^36 items. Scattered ids also use a table of 3.7 MB per width, of which eight are kept.

    The value for (step, id, component) comes from word
    ``(step * n_items + id) * width + component`` of the channel's block. The word of a pair is the
    SplitMix64 finaliser of the sum of its two ids' words, modulo 2^64.
    """

    def __init__(
        self,
        origin: State,
        length: int,
        n_items: object,
        width: object,
        calls: ChannelCalls | None = None,
        is_bath: bool = False,
        how: How = How.SEEDED,
    ) -> None:
        _core.isa()
        self._origin, self._length = origin, length
        self._n_items = integer("n_items", n_items, 1, 2**63 - 1)
        self._width = integer("width", width, 1, 2**63 - 1)
        if self.n_steps == 0:
            raise ValueError(
                f"one step of {self._n_items} items of width {self._width} does not fit in a block "
                f"of {length} draws: use a larger block_length"
            )
        draws = 3 * self._n_items * self._width
        self._stride = draws, _cached_polynomial(draws)  # of one step, and the jump over them
        self._follower = _core.RunFollower(
            self._stride[1],
            draws % CARRY_MODULUS,
            min(self.n_steps, 2**62),
            self._n_items,
            self._width,
        )
        self._last = 0, origin  # a step, and the state at its item 0
        self._calls = calls or ChannelCalls("one channel")
        user = "bath" if is_bath else object()  # baths count as one: lammps/_baths.py compares them
        self._uses = (user, "random"), (user, "normal")
        self._read = _core.read_noise
        self._scattered = ScatteredReader(self._n_items, self._width)
        self._journal: FieldJournal | None = None
        if _core.IS_AUDITED:
            self._journal = FieldJournal(origin, length, self._n_items, self._width, how)

    @property
    def n_items(self) -> int:
        """The number of items; ids run from 0 to n_items - 1."""
        return self._n_items

    @property
    def width(self) -> int:
        """The number of values per item and step."""
        return self._width

    @property
    def n_steps(self) -> int:
        """The number of steps that fit in the field's block."""
        return self._length // (3 * self._n_items * self._width)

    def normal(self, step: SupportsIndex, ids: range | ArrayLike) -> NDArray[np.float64]:
        """Return standard normals of shape ``(len(ids), width)``.

        Parameters
        ----------
        step : int
            From 0 to ``n_steps - 1``.
        ids : range or array_like of ints
            From 0 to ``n_items - 1``.
        """
        return self._read(self._values, step, ids, True)

    def random(self, step: SupportsIndex, ids: range | ArrayLike) -> NDArray[np.float64]:
        """Return doubles in [0, 1) of shape ``(len(ids), width)``.

        Parameters
        ----------
        step : int
            From 0 to ``n_steps - 1``.
        ids : range or array_like of ints
            From 0 to ``n_items - 1``.
        """
        return self._read(self._values, step, ids, False)

    def pair_normal(
        self, step: SupportsIndex, first: ArrayLike, second: ArrayLike
    ) -> NDArray[np.float64]:
        """Return standard normals for pairs of ids, of shape ``(len(first), width)``.

        A pair gets the same values in either order, as dissipative particle dynamics needs.

        Parameters
        ----------
        step : int
            From 0 to ``n_steps - 1``.
        first, second : array_like of ints
            The two ids of each pair.

        Examples
        --------
        >>> noise = parstream.Stream.for_rank(12345, 0).field(1000)
        >>> bool(noise.pair_normal(7, [42], [5]) == noise.pair_normal(7, [5], [42]))
        True
        """
        return self._read(self._pairs, step, first, second, True)

    def pair_random(
        self, step: SupportsIndex, first: ArrayLike, second: ArrayLike
    ) -> NDArray[np.float64]:
        """Return doubles in [0, 1) for pairs of ids, as `pair_normal` does normals.

        Parameters
        ----------
        step : int
            From 0 to ``n_steps - 1``.
        first, second : array_like of ints
            The two ids of each pair.
        """
        return self._read(self._pairs, step, first, second, False)

    def _values(self, step: object, ids: range | ArrayLike, normal: bool) -> NDArray[np.float64]:
        values = self._follower.follow(step, ids, normal, self._calls, self._uses[normal])
        if values is not None:
            if self._journal:
                first = int(ids[0])  # type: ignore[index, arg-type]
                self._write(normal, integer("step", step), range(first, first + len(values)))
            return values
        step = integer("step", step, 0, self.n_steps - 1)
        if isinstance(ids, range) and ids:
            self._check_ids(*sorted((ids[0], ids[-1])))
            if ids.step == 1 or len(ids) == 1:
                return self._run(step, ids.start, len(ids), normal)
            ids = ids.start + ids.step * np.arange(len(ids), dtype=np.int64)
        given = self._as_array(ids)
        flat, shape = given.ravel(), (*given.shape, self._width)
        if given.size == 0:
            return np.empty(shape)
        low, high, _ = _core.survey(flat, flat)
        self._check_ids(low, high)
        if high - low + 1 == len(flat) and (flat[1:] > flat[:-1]).all():
            return self._run(step, low, len(flat), normal).reshape(shape)
        self._note(normal, step, flat)
        return self._picked(step, [flat], low, high, normal).reshape(shape)

    def _pairs(
        self, step: object, first: ArrayLike, second: ArrayLike, normal: bool
    ) -> NDArray[np.float64]:
        step = integer("step", step, 0, self.n_steps - 1)
        a, b = paired(self._as_array(first), self._as_array(second))
        if a.size == 0:
            return np.empty((*a.shape, self._width))
        groups = [a.ravel(), b.ravel()]
        low, high, has_same = _core.survey(*groups)
        self._check_ids(low, high)
        if has_same:
            raise self_pair_error(a, b)
        self._note(normal, step, (groups[0], groups[1]))
        return self._picked(step, groups, low, high, normal).reshape(*a.shape, self._width)

    def _note(self, normal: bool, step: int, ids: Ids) -> None:
        self._calls.note(self._uses[normal], step, ids)
        self._write(normal, step, ids)

    def _write(self, normal: bool, step: int, ids: Ids) -> None:
        if self._journal:
            self._journal.note(normal, step, ids)

    def _as_array(self, ids: range | ArrayLike) -> NDArray[np.int64]:
        given = np.asarray(ids)
        require_integers(given, ids)
        if given.size and not np.can_cast(given.dtype, np.int64):
            self._check_ids(0, int(given.max()))
        return np.require(given, np.int64, ["C", "A"])

    def _check_ids(self, low: int, high: int) -> None:
        if low < 0 or high >= self._n_items:
            raise ValueError(
                f"id {show(low if low < 0 else high)} is outside this field, whose ids run from 0 "
                f"to {self._n_items - 1}"
            )

    def _state(self, step: int, item: int = 0) -> State:
        (last, state), (draws, jump) = self._last, self._stride
        state = state.after(draws, jump) if step == last + 1 else state.after((step - last) * draws)
        self._last, offset = (step, state), 3 * self._width * item
        return state.after(offset, _cached_polynomial(offset)) if offset else state

    def _run(self, step: int, first: int, count: int, normal: bool) -> NDArray[np.float64]:
        self._note(normal, step, range(first, first + count))
        state = self._state(step, first)
        self._follower.note(*state, step, first)
        cursor = Cursor(Place(state), may_repeat=True)
        draw = cursor.normals if normal else cursor.uniforms
        values: NDArray[np.float64] = draw((count, self._width), np.float64, None)
        return values

    def _picked(
        self, step: int, groups: list[NDArray[np.int64]], low: int, high: int, normal: bool
    ) -> NDArray[np.float64]:
        """Return the values of one array of ids, or those of the pairs of two."""
        spread = _DENSE if len(groups) == 1 else 1  # a pair list names each id often
        if high - low < spread * len(groups[0]):
            cursor = Cursor(Place(self._state(step, low)), may_repeat=True)
            words = cursor.words((high - low + 1, self._width), None)
        else:
            (words, groups), low = self._scattered.read(self._state(step), groups), 0
        return _core.pick(words, groups[0], groups[1] if groups[1:] else None, low, normal)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (1, self._origin.numbers(), self._length, self._n_items, self._width)

    def __repr__(self) -> str:
        return f"Field(n_items={self._n_items}, width={self._width})"


def field_on(
    job: Job,
    channel: int,
    n_items: object,
    width: object,
    origin: int = 0,
    *,
    is_bath: bool = False,
) -> Field:
    """Return a field that begins `origin` words into a channel."""
    slot = field_slot(channel)
    job.check_blocks(job.size, slot)
    first = job.root.after(job.start(slot) + 3 * origin)
    calls = channels_of(job).calls_on(channel) if origin == 0 else None
    return Field(first, job.block_length - 3 * origin, n_items, width, calls, is_bath)


def users_field(
    job: Job, channel: object, n_items: object, width: object, may_repeat: bool
) -> Field:
    """Do the work of `Stream.field`."""
    number = integer("channel", channel, 0, CHANNELS - 1)
    field = field_on(job, number, n_items, width)
    if may_repeat:
        return allow_repeats(field)
    channels_of(job).note_field(number, (field.n_items, field.width))
    return field


@set_allowed.register(Field)
def _allow_users_field(field: Field) -> None:
    field._calls, field._uses = ChannelCalls("one channel"), (field._uses[0], field._uses[0])  # noqa: SLF001
    field._read = _core.call_uncompiled  # noqa: SLF001
    allow_field_repeats(field)


def allow_field_repeats(field: Field, is_allowed: bool = True) -> None:
    """Tell an audit whether the field's values from here on may be repeats."""
    if journal := field._journal:  # noqa: SLF001
        journal.is_allowed = is_allowed


def _restore(version: int, *saved: Any) -> Field:
    """Unpickle a Field. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    origin, length, n_items, width = saved
    return Field(State.checked(*origin), length, n_items, width, how=How.UNPICKLED)
