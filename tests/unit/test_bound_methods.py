"""A copy of an object that holds a generator and one of its methods draws from its own copy."""

import copy
import inspect
import pickle

import numpy as np
import pytest
from support import state_of, stream

import parstream
from parstream.lammps import RanMars


class Subclass(parstream.Stream):
    pass


STREAM_CALLS = ["random()", "standard_normal()", "uniform()", "normal()", "integers(9)"]
if not inspect.isbuiltin(np.random.default_rng().gamma):  # NumPy 1's own stay with the original
    STREAM_CALLS.append("gamma(2)")
CASES = {
    "Stream": (stream, [*STREAM_CALLS, "ranmar()"]),
    "subclass": (lambda: Subclass.for_rank(1, 0), STREAM_CALLS),
    "Ranmar": (lambda: parstream.Ranmar(1), ["random_raw()"]),
    "RanMars": (lambda: RanMars(1), ["uniform()", "gaussian()", "rayleigh(1)"]),
    "RanMars on a Stream": (lambda: RanMars(stream()), ["uniform()", "gaussian()"]),
    "Random": (lambda: parstream.Random(stream()), ["random()", "gauss()", "getrandbits(9)"]),
}


def snapshot(generator):
    return generator._cursor.snapshot().state


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
@pytest.mark.parametrize(
    ("kind", "call"), [(kind, call) for kind, (_, calls) in CASES.items() for call in calls]
)
def test_the_method_follows_the_copy(kind, call, clone):
    name, _, arguments = call[:-1].partition("(")
    arguments = [int(arguments)] if arguments else []
    rng = CASES[kind][0]()
    parstream.allow_repeats(getattr(rng, "_rng", rng))
    method, start = getattr(rng, name), snapshot(rng)
    twin_method, twin = clone([method, rng])
    value = twin_method(*arguments)
    assert snapshot(rng) == start != snapshot(twin)
    assert (method(*arguments), snapshot(rng)) == (value, snapshot(twin))
    assert twin_method == getattr(twin, name)


def test_the_compiled_methods_look_like_pythons():
    rng = stream()
    assert list(inspect.signature(rng.normal).parameters) == ["loc", "scale", "size"]
    assert pickle.loads(pickle.dumps(parstream.Stream.normal)) is parstream.Stream.normal
    assert parstream.Stream.random(rng) == stream().random()
    assert state_of(rng) != state_of(stream())


@pytest.mark.parametrize("wrong", [5, None, np.random.default_rng(1)])
@pytest.mark.parametrize("method", [parstream.Stream.random, RanMars.uniform, RanMars.gaussian])
def test_they_refuse_another_kind_of_self(method, wrong):
    with pytest.raises(TypeError):
        method(wrong)
