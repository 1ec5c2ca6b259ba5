"""A rank's state in the user's own file."""

import contextlib
import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, needs, stream

from parstream import CheckpointError, Stream


def used(seed=12345):
    rng = stream(3, seed, job=2)
    rng.random(5), rng.shared.random(5), rng.spawn(2), rng.split(1), rng.threads(2)[1].random()
    return rng


def future(rng):
    others = [rng.shared, *rng.spawn(1), *rng.threads(3), *rng.split(1)]
    return [repr(rng), *(g.random() for g in (rng, *others))]


@pytest.mark.parametrize("seed", [7, None, [1, 2], np.random.SeedSequence(3).spawn(1)[0]])
def test_everything_continues(seed):
    rng = used(seed)
    text = rng.to_json()
    assert (type(text), text.isascii(), text.isprintable()) == (str, True, True)
    assert future(Stream.from_json(text)) == future(rng)


@pytest.mark.parametrize(
    "stored",
    [
        str.encode,
        np.str_,
        np.array,
        lambda text: np.array([text]),
        lambda text: np.array(text, "S2000"),
        lambda text: np.array(text.encode(), object),
        lambda text: np.void(text.encode()),
        lambda text: text.encode().ljust(2000, b"\0"),
        lambda text: json.dumps(json.loads(text), indent=2, sort_keys=True),
        lambda text: ET.fromstring(f"<rng>\n  {text}\n</rng>").text,
    ],
)
def test_it_takes_what_files_hand_back(stored):
    assert future(Stream.from_json(stored(used().to_json()))) == future(used())


@needs("h5py")
def test_hdf5_and_npz(tmp_path):
    import h5py

    text = used().to_json()
    with h5py.File(tmp_path / "state.h5", "w") as file:
        file["one"], file["all"], file["fixed"] = text, [text, text], np.bytes_(text)
        file.attrs["rng"] = text
    np.savez(tmp_path / "state.npz", one=text, all=[text, text])
    with h5py.File(tmp_path / "state.h5") as h5, np.load(tmp_path / "state.npz") as npz:
        forms = [h5["one"], h5["one"][()], h5["all"][1], h5["fixed"][()], h5.attrs["rng"]]
        for form in [*forms, npz["one"], npz["all"][1]]:
            assert future(Stream.from_json(form)) == future(used())
        with pytest.raises(TypeError, match="the one string"):
            Stream.from_json(npz["all"])
    before = (tmp_path / "state.h5").read_bytes()
    with pytest.raises(CheckpointError, match=r"not a checkpoint.*to_json"):
        used().save(tmp_path / "state.h5")
    assert (tmp_path / "state.h5").read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: np.array(text, "S100"), "truncated"),
        (lambda text: text.replace('"15"', '"16"'), "checksum"),
        (lambda text: text.replace('"version":2', '"version":4'), "upgrade parstream"),
        (lambda text: str(text.encode()), "not valid JSON"),
        (lambda text: "{}", "not a parstream stream"),
        (lambda text: (DATA / "format2.json").read_text(), "give it to Stream.load"),
    ],
)
def test_damage_is_refused_with_its_cause(damage, cause):
    with pytest.raises(CheckpointError, match=cause):
        Stream.from_json(damage(used().to_json()))


@given(st.floats(0, 1), st.text(max_size=3), st.integers(0, 3))
def test_no_damage_restores_something_else(where, inserted, removed):
    text = used().to_json()
    at = int(where * len(text))
    with contextlib.suppress(CheckpointError):
        assert Stream.from_json(text[:at] + inserted + text[at + removed :]).to_json() == text


def test_parts_have_no_text():
    rng = stream()
    for other in (rng.shared, *rng.split(1), *rng.threads(1)):
        with pytest.raises(CheckpointError, match="the Stream it came from"):
            other.to_json()
