"""Checkpoints that belong to another job, and files that are no checkpoints."""

import json
import pickle

import pytest
from support import DATA, stream

from parstream import CheckpointError, OverlapError, Stream
from parstream._restart import checkpoint
from parstream.slurm import job_index

SAMPLE = (DATA / "format2.json").read_bytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture(params=["load", "from_json"])
def restore(request, path):
    def call(rng):
        rng.save(path)
        text = rng.to_json()
        if request.param == "load":
            return lambda **options: Stream.load(path, **options)
        return lambda **options: Stream.from_json(text, **options)

    return call


def test_a_job_continues_its_own_file_and_branches_from_any_other(restore):
    rng = stream(job=2, block_length=10**6 + 1)
    rng.random(9), rng.shared.random(), rng.spawn(1), rng.threads(1)
    again = restore(rng)
    assert again(job=2).to_json() == again().to_json()
    assert again(job=2).random() == rng.random()
    branch, fresh = again(job=3), stream(job=3, block_length=10**6 + 1)
    assert json.loads(branch.to_json()) == json.loads(fresh.to_json())


@pytest.mark.parametrize("variable", ["SLURM_ARRAY_TASK_ID", "SGE_TASK_ID"])
def test_an_array_task_must_say_that_it_continues_another_job(restore, monkeypatch, variable):
    rng = stream(job=7)
    rng.random()
    again = restore(rng)
    monkeypatch.setenv(variable, "3")
    with pytest.raises(OverlapError, match=r"task 3 would continue job 7.*job='saved'.*job_index"):
        again()
    assert (again(job=7).job, again(job=3).job) == (7, 3)
    assert again(job="saved").random() == rng.random()


def test_a_job_that_cannot_be_one_is_refused(restore):
    again = restore(stream())
    with pytest.raises(ValueError, match="a number or 'saved', not 'same'"):
        again(job="same")
    with pytest.raises(ValueError, match="past the last"):
        again(job=7_000_000)


@pytest.mark.parametrize("number", [lambda: job_index(), lambda: 100 + job_index(), lambda: 0])
def test_an_array_task_that_continues_its_own_is_silent(restore, monkeypatch, number):
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "3")
    assert restore(Stream(1, job=number()))().job == number()


def after(draws, **options):
    rng = stream(**options)
    rng.skip(draws)
    return rng


def kept(path):
    """Return the seed, the job and the draws of each checkpoint that has been kept."""
    loaded = [Stream.load(each, job="saved") for each in path.parent.glob("run.json.*.kept")]
    return sorted((each.seed, each.job, each.consumed) for each in loaded)


def test_saving_over_another_job_keeps_both_and_raises(path, monkeypatch):
    after(5, job=1).save(path)
    with pytest.raises(OverlapError, match=r"job 2 has saved over.*job 1.*\.kept"):
        after(6, job=2).save(path)
    assert (Stream.load(path).job, kept(path)) == (2, [(12345, 1, 5)])
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "1")
    stream(job=2).save(path)
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "2")
    with pytest.raises(OverlapError, match="array task 1, which has another seed"):
        stream(seed=5, job=2).save(path)


def test_a_replica_that_loses_the_race_to_create_the_file_does_so_too(path, monkeypatch):
    look = checkpoint.to_replace

    def overtaken(name):
        monkeypatch.undo()
        seen = look(name)
        stream(job=1).save(path)
        return seen

    monkeypatch.setattr(checkpoint, "to_replace", overtaken)
    with pytest.raises(OverlapError, match="checkpoint of job 1"):
        stream().save(path)
    assert (Stream.load(path).job, kept(path)) == (0, [(12345, 1, 0)])


def test_of_one_seed_and_job_the_furthest_is_kept(path):
    for draws, expected in ((50, []), (10, [50]), (20, [50]), (90, [50]), (30, [90])):
        after(draws).save(path)
        assert (Stream.load(path).consumed, [each[2] for each in kept(path)]) == (draws, expected)
    after(7, seed=2).save(path), stream(seed=3).save(path)
    assert kept(path) == [(2, 0, 7), (12345, 0, 90)]


def test_a_run_that_continues_keeps_nothing(path):
    rng = stream()
    for restore in (
        lambda rng: rng,
        lambda _: Stream.load(path),
        lambda rng: Stream.from_json(rng.to_json()),
        lambda rng: pickle.loads(pickle.dumps(rng)),
    ):
        rng = restore(rng)
        for _ in range(2):
            rng.random(), rng.save(path)
    after(24).save(path)  # the same content loses nothing
    assert list(path.parent.iterdir()) == [path]


def test_a_file_with_the_longest_name_is_kept_too(tmp_path):
    path = tmp_path / ("é" * 127)
    after(5).save(path), stream().save(path)
    assert sorted(Stream.load(each).consumed for each in tmp_path.iterdir()) == [0, 5]


@pytest.mark.parametrize(
    "content",
    [
        b"notes",
        bytes(200) + SAMPLE[200:],
        pickle.dumps(SAMPLE),
        b"[1, 2]",
        b'{"seed": 1, "x": [0.5]}',
        b'{"seed": 1, "rng": %s}' % SAMPLE,
        json.dumps({"rng": stream().to_json()}).encode(),
        stream().to_json().encode(),
        bytes(100_000) + b"data",
        b"a log, and then\n" + SAMPLE,
        b'{"seed": [%s], "rng": %s}' % (b"0.5, " * 10**6 + b"1", SAMPLE),
    ],
    ids=range(11),
)
def test_another_kind_of_file_is_never_replaced(path, content):
    path.write_bytes(content)
    with pytest.raises(CheckpointError, match="is not a checkpoint"):
        stream().save(path)
    assert (path.read_bytes(), len(list(path.parent.iterdir()))) == (content, 1)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\n",
        bytes(100_000),
        SAMPLE[:7],
        SAMPLE[:300] + bytes(99),
        SAMPLE.replace(b'"30"', b'"31"'),
        json.dumps(json.loads(SAMPLE), sort_keys=True).encode("utf-16"),
    ],
    ids=range(7),
)
def test_an_empty_file_or_a_damaged_checkpoint_is(path, content):
    path.write_bytes(content)
    stream(job=2).save(path)
    assert Stream.load(path).consumed == 0
    beside = [each.read_bytes() for each in path.parent.glob("*.kept")]
    assert beside == [content] * bool(content.strip(b"\0\n"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_large_checkpoint_loads_in_any_key_order(path, encoding):
    content = json.loads(SAMPLE)
    keys = sorted(content, key=lambda key: {"ranks": 0, "format": 2}.get(key, 1))
    parts = [f'"{key}": {json.dumps(content[key])}' for key in keys]
    path.write_bytes(("{" + ("," + " " * 400_000).join(parts) + "}").encode(encoding))
    assert Stream.load(path).consumed == 30


USES = [
    lambda rng: rng.random(),
    lambda rng: rng.shared.random(),
    lambda rng: rng.spawn(1),
    lambda rng: rng.threads(2)[1].random(),
]


@pytest.mark.parametrize("use", USES)
def test_a_save_that_moves_a_loaded_job_backwards_keeps_the_file(path, use):
    rng = stream()
    use(rng)
    early = rng.to_json()
    use(rng), rng.save(path)
    Stream.from_json(early).save(path)
    (beside,) = path.parent.glob("*.kept")
    assert (Stream.load(beside).to_json(), Stream.load(path).to_json()) == (rng.to_json(), early)
