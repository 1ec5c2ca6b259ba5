import contextlib
import hashlib
import json
import os
import signal
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, draws, given_state, python, started, stream

import parstream
from parstream import CheckpointError, Stream
from parstream._restart import checkpoint

SAMPLE = (DATA / "format1.json").read_text()
ROW = {"consumed": "0", "length": "4", "spawned": 0}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


def resealed(**changes):
    """Return the sample with other content and the checksum that the documented rule gives."""
    content = json.loads(SAMPLE) | changes
    del content["sha256"]
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return json.dumps(content | {"sha256": hashlib.sha256(text.encode()).hexdigest()}).encode()


@pytest.mark.parametrize("seed", [7, None, 2**300, [1, 2], np.random.SeedSequence(3).spawn(1)[0]])
def test_a_run_continues_to_the_bit(path, seed):
    rng = stream(5, seed, job=3)
    rng.gamma(2, size=9), rng.split(2), rng.spawn(3), rng.shared.random(2), rng.shared.spawn(1)
    rng.threads(2)[1].threads(1)[0].random(), rng.threads(3)[2].split(1)
    rng.save(path)
    loaded = Stream.load(path)

    def future(r):
        children = r.spawn(1) + r.shared.spawn(1) + r.threads(4) + r.threads(2)[1].threads(1)
        children += r.split(1)
        return [repr(r)] + [g.random() for g in (r, r.shared, *children)]

    assert future(loaded) == future(rng)
    assert os.listdir(path.parent) == [path.name]


def test_format_1_opens_and_is_written_back(path):
    rng = Stream.load(DATA / "format1.json")
    rng.save(path)
    # The rank whose shared stream lagged is absent now, and will come back in step.
    assert json.loads(path.read_text()) == json.loads(
        resealed(shared_behind={}, version=2, array_index=None, fields={}, stages={})
    )
    assert (rng.seed, rng.job, rng.consumed, rng.remaining, rng.shared.consumed) == (
        12345,
        2,
        30,
        483,
        6,
    )
    assert draws(rng, 5) == draws(stream(job=2, block_length=999), 35)[30:]
    assert rng.spawn(1)[0].random() == stream(job=2).spawn(3)[2].random()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_an_edited_file_loads_the_same(path, encoding):
    text = json.dumps(json.loads(SAMPLE), indent="\t", sort_keys=True).replace("\n", "\r\n")
    path.write_bytes(text.replace('"spawned": 2', '"spawned": 2.0').encode(encoding))
    assert checkpoint.read(path) == checkpoint.read(DATA / "format1.json")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (SAMPLE[:200].encode(), "truncated"),
        (SAMPLE.replace('"30"', '"31"').encode(), "checksum"),
        (b'{"a": 1}', "not a parstream checkpoint"),
        (b"[1]", "not a parstream checkpoint"),
        (b"\x80\x04\x95pickle", "or not a checkpoint"),
        (b"[" * 100_000, "not a checkpoint"),
        (resealed(version=4), "version 4, newer"),
        (resealed(ranks=[]), "number of ranks"),
        (resealed(ranks=[{"consumed": "5", "length": "4", "spawned": 0}]), "consumed must be"),
        (resealed(ranks=[None]), "no position"),
        (resealed(ranks=[ROW | {"offset": "5"}]), "offset must be"),
        (resealed(ranks=[ROW | {"threads": [ROW | {"offset": "3"}]}]), "offset must be from 4"),
        (resealed(ranks=[ROW | {"threads": [ROW | {"offset": "9"}] * 2}]), "offset must be"),
        (stream().to_json().encode(), "give it to Stream.from_json"),
        (resealed(ranks=[{}]), "lacks the entry 'length'"),
        (resealed(job=str(2**150)), "wrap"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(CheckpointError, match=rf"run\.json.*{cause}") as caught:
        Stream.load(path)
    assert not isinstance(caught.value, FileNotFoundError)


@pytest.mark.parametrize("name", ["format1.json", "format2.json"])
@given(st.floats(0, 1), st.binary(max_size=3), st.integers(0, 3))
def test_no_damage_loads_as_something_else(tmp_path_factory, name, where, inserted, removed):
    path, good = tmp_path_factory.getbasetemp() / "damaged.json", (DATA / name).read_bytes()
    at = int(where * len(good))
    path.write_bytes(good[:at] + inserted + good[at + removed :])
    with contextlib.suppress(CheckpointError):
        assert checkpoint.read(path) == checkpoint.read(DATA / name)


def test_missing_oversized_and_irregular_files(path):
    with pytest.raises(FileNotFoundError, match="no such file") as caught:
        Stream.load(path)
    assert isinstance(caught.value, CheckpointError)
    path.touch()
    os.truncate(path, 2**29 + 1)
    with pytest.raises(CheckpointError, match="limit of 536870912"):
        Stream.load(path)
    for attempt in (Stream.load, stream().save):
        with pytest.raises(CheckpointError, match="not a regular file"):
            attempt(path.parent)


def test_the_limit_leaves_room_for_the_most_ranks():
    row = {"consumed": str(2**124), "length": str(2**124), "spawned": 2**32 - 1}
    widest = json.dumps({"ranks": [row]}, indent=4).replace("\n", "\r\n").encode("utf-16")
    assert len(widest) * 2**20 < checkpoint.SIZE_LIMIT


def test_what_a_position_cannot_describe_is_not_saved(path):
    rng = stream()
    for other in (rng.shared, *rng.split(1)):
        with pytest.raises(CheckpointError, match="save the Stream it came from"):
            other.save(path)
    rng = given_state(rng, parstream.Ranmar(42))
    with pytest.raises(CheckpointError, match="outside its block"):
        rng.save(path)
    assert not path.exists()


def test_a_link_and_the_mode_survive(path):
    path.touch()
    path.chmod(0o600)
    link = path.with_name("link")
    link.symlink_to(path)
    stream().save(link)
    assert link.is_symlink()
    assert (path.stat().st_mode & 0o777, Stream.load(path).seed) == (0o600, 12345)


def test_a_write_that_runs_out_of_space_leaves_the_last_good_file(path):
    stream().save(path)
    good = path.read_text()
    code = """if True:
        import resource, sys, parstream
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
        parstream.Stream.for_rank(1, 0).save(sys.argv[1])"""
    assert "CheckpointError: cannot write" in python(code, path, status=1).stderr
    assert (path.read_text(), os.listdir(path.parent)) == (good, [path.name])


@pytest.mark.parametrize("delay", np.linspace(0, 0.02, 8))
def test_a_kill_leaves_a_good_file(path, delay):
    code = """if True:
        import sys, parstream
        rng = parstream.Stream.for_rank(12345, 0)
        while True:
            rng.skip(7), rng.save(sys.argv[1])
            print(rng.consumed, flush=True)"""
    with started(sys.executable, "-c", code, path) as process:
        first = process.stdout.readline()
        time.sleep(delay)
        process.send_signal(signal.SIGKILL)
        last = int((first + process.stdout.read()).split()[-1])
    assert Stream.load(path).consumed in (last, last + 7)
