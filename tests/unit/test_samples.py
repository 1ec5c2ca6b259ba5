"""The files in tests/data open, whole. Those of format 2 hold one job, saved in three ways."""

import pickle

import pytest
from support import DATA, draws, stream

from parstream import Stream
from parstream._generators.inside import share_of

OPENERS = {
    "format2.json": Stream.load,
    "format2-stream.json": lambda path: Stream.from_json(path.read_text()),
    "format2.pickle": lambda path: pickle.loads(path.read_bytes()),
}


@pytest.mark.parametrize("name", OPENERS)
def test_format_2_opens(name):
    rng = OPENERS[name](DATA / name)
    block = draws(stream(job=2, block_length=9999), 9999)
    assert (rng.seed, rng.job, rng.rank, rng.consumed, rng.block_length) == (12345, 2, 0, 30, 9923)
    assert draws(rng, 5) == block[30:35]
    first, second = rng.threads(2)
    assert (draws(first, 39), draws(second, 31)) == (block[9960:], block[9929:9960])
    assert rng.shared.consumed == 6
    assert rng.spawn(1)[0].random() == stream(job=2).spawn(3)[2].random()
    channels = {1: (10, 2)}, {0: (10, 60, 5)}
    assert share_of(rng).job.channels == channels
    assert share_of(pickle.loads(pickle.dumps(rng))).job.channels == channels


def test_a_pickled_field_gives_the_values_that_it_gave():
    field, answers = pickle.loads((DATA / "format1-field.pickle").read_bytes())
    for each in (field, pickle.loads(pickle.dumps(field))):
        for (method, *arguments), values in answers:
            assert getattr(each, method)(*arguments).tolist() == values
    for step, ids in (field.n_steps, [0]), (0, [field.n_items]), (0, [-1]):
        with pytest.raises(ValueError, match="must be"):
            field.normal(step, ids)


def test_format_2_is_written_as_it_was_read(tmp_path):
    Stream.load(DATA / "format2.json").save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (DATA / "format2.json").read_text()
    text = (DATA / "format2-stream.json").read_text()
    assert Stream.from_json(text).to_json() == text


def test_format_3_opens_and_is_written_as_it_was_read(tmp_path):
    rng = Stream.load(DATA / "format3.json")
    assert share_of(rng).job.baths == {"langevin": (5, 7, None)}
    assert (rng.consumed, rng.save(tmp_path / "again.json")) == (30, None)
    assert (tmp_path / "again.json").read_text() == (DATA / "format3.json").read_text()


def test_a_later_pickle_format_is_refused():
    restore, (_, *rest) = stream().__reduce__()
    with pytest.raises(ValueError, match="format 3, which needs a newer"):
        restore(3, *rest, "more")
