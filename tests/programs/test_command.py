import io
import json
import os
import pty
import re
import signal
import sys

import numpy as np
import pytest
from support import DATA, J, draws, run, started, stream

import parstream
from parstream._cli import _parser, main


@pytest.fixture
def cli(capsysbinary):
    def call(line, status=0):
        assert main(line.split()) == status
        return capsysbinary.readouterr()

    return call


def test_check_under_mpiexec_speaks_once_and_matches_the_plan(cli):
    launched = run("parstream", "check", "--seed", 12345, ranks=4).stdout
    planned = cli("check --seed 12345 --ranks 4").out.decode()
    assert launched == planned.rstrip() + "; this covers 4 of 4 running processes\n"
    assert launched.count("OK: 4 generators") == 1
    assert str(3 * J) in launched


def test_check_on_32_ranks():
    result = json.loads(run("parstream", "check", "--seed", 1, "--json", ranks=32).stdout)
    assert (result["ok"], result["count"]) == (True, 32)
    assert len({row["fingerprint"] for row in result["streams"]}) == 32


def test_findings_and_mistakes_under_mpiexec():
    result = run("parstream", "check", "--seed", 1, "--block-length", "2^120-1", ranks=2, status=1)
    assert result.stdout.count("8388607 draws ahead") == result.stderr.count("warning:") == 1
    assert run("parstream", "check", "--seed", "x", ranks=2, status=2).stderr.count("error:") == 1


@pytest.mark.filterwarnings("default")
def test_a_verdict_includes_the_warning(cli):
    line = "check --seed 1 --ranks 4 --job 4812345"
    assert re.search(rb"\nOK: 4 generators.*; but job=4812345.*low bits", cli(line).out)
    assert "low bits" in json.loads(cli(f"{line} --json").out)["warnings"][0]


def test_lammps_seeds(cli):
    text = cli("check --lammps-seeds 1000 1001 --ranks 64", 1).out.decode()
    assert "share 63 streams" in text
    assert text.count("\n") < 40
    findings = json.loads(cli("check --lammps-seeds 1000 1001 --ranks 64 --json", 1).out)[
        "findings"
    ]
    assert [f["owners"] for f in findings] == [
        [{"rank": k, "index": 1}, {"rank": k + 1, "index": 0}] for k in range(63)
    ]
    assert (
        b"different cycles, so they never meet"
        in cli("check --lammps-seeds 1000 1064 --ranks 64").out
    )


def test_lammps_seeds_in_a_simple_ratio(cli):
    text = cli("check --lammps-seeds 1000 3000 4711 2000 --ranks 1", 1).out.decode()
    assert re.findall(r"related: (\d+) and (\d+) .* of (.*)", text) == [
        ("1000", "2000", "0.5"),
        ("1000", "3000", "0.33"),
        ("3000", "2000", "0.17"),
    ]
    assert not re.search("(?m)^OK", text)
    found = json.loads(cli("check --lammps-seeds 11111 22222 --ranks 1 --json", 1).out)
    assert (found["ok"], found["related"]) == (
        False,
        [{"first": 11111, "second": 22222, "correlation": 0.5}],
    )


def test_lammps_seeds_with_threads(cli):
    line = "check --lammps-seeds 1000 1001 --ranks 1"
    assert re.search(rb"OK.*\nNot covered: .*--threads.*velocity.*KOKKOS", cli(line).out)
    text = cli(f"{line} --threads 2", 1).out.decode()
    assert "thread 1 of rank 0 of the run with seed 1000" in text
    assert "at least 2 apart" in text
    assert cli("check --lammps-seeds 1000 1006 --ranks 2 --threads 3").out.count(b"OK: 12") == 1


def test_every_pair_of_tied_seeds(cli):
    pairs = json.loads((DATA / "tied_seeds.json").read_text())["pairs"]
    assert len(pairs) == 47
    for a, b in pairs:
        assert b"all 24 bits" in cli(f"check --lammps-seeds {a} {b} --ranks 1", 1).out
        gaps = np.array(draws(stream(seed=b), 2001)[1:]) - draws(stream(seed=a), 2000)
        assert set(gaps % 2**24) == {7654321, 7654324}
        assert parstream.check_overlap([stream(seed=a, job=job) for job in range(2)]).ok


def test_a_campaign(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stream(job=0).save("a.json"), stream(job=1).save("b.json")
    stream(1, block_length=1000).save("c.json")
    assert b"OK: 2 generators" in cli("check a.json b.json").out
    assert (
        b"rank 1 of c.json is 1000 draws ahead of rank 0 of a.json"
        in cli("check a.json b.json c.json", 1).out
    )
    text = cli(f"check {DATA / 'format1.json'}").out
    assert (b"OK: 4 generators" in text, b" shared " in text, b"1048575" in text) == (
        True,
        True,
        False,
    )


def test_every_format_of_draw(cli, tmp_path):
    assert [float(line) for line in cli("draw --seed 12345").out.split()] == stream().ranmar(
        10
    ).tolist()
    words = cli("draw --seed 12345 --rank 2 --job 1 --skip 3 -n 3 --kind words").out.split()
    assert [int(w) for w in words] == stream(2, job=1).bit_generator.random_raw(4)[1:].tolist()
    raw = cli("draw --seed 12345 -n 7e4 --kind doubles --format raw").out
    assert raw == stream().random(70_000).astype("<f8").tobytes()
    packed = cli("draw --seed 12345 -n 5 --format packed").out
    assert packed == b"".join(y.to_bytes(3, "little") for y in draws(stream(), 5))
    cli(f"draw --seed 12345 -n 9 --kind normals -o {tmp_path / 'z.npy'}")
    assert (np.load(tmp_path / "z.npy") == stream().standard_normal(9)).all()


@pytest.mark.parametrize("count", [0, 2, 65_535, 150_001])
def test_interleaving(cli, count):
    out = cli(f"draw --seed 12345 --rank 4 0 9 -n {count} --kind integers --format npy").out
    expected = np.transpose([draws(stream(rank), 50_001) for rank in (4, 0, 9)]).ravel()
    assert np.array_equal(np.load(io.BytesIO(out)), expected[:count])


def test_endless_ends_with_the_block(cli):
    out, err = cli("draw --seed 1 --ranks 2 --block-length 10 --kind words --endless", 2)
    assert (out.count(b"\n"), b"blocks ended after 6" in err) == (6, True)


@pytest.mark.parametrize("form", ["text", "raw"])
def test_a_closed_pipe_ends_it_quietly(form):
    with started(
        "parstream", "draw", "--seed", 1, "--endless", "--format", form, text=False
    ) as process:
        assert len(process.stdout.read(10**6)) == 10**6
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize(
    "line", ["draw --seed 1 --count 1e5 --format raw", "check --seed 1 --ranks 1000 --json"]
)
def test_unbuffered_output_is_whole_after_a_suspension(cli, line):
    options = {"env": {"PYTHONUNBUFFERED": "1"}, "text": False, "bufsize": 0}
    with started("parstream", *line.split(), **options) as process:
        first = process.stdout.read(1)  # so it is inside a write that the pipe cannot hold
        process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, process.pid, os.WSTOPPED)
        process.send_signal(signal.SIGCONT)
        whole = first + process.communicate(timeout=60)[0]
    expected = cli(line).out
    assert len(whole) == len(expected) > 2**16
    assert whole == expected


def test_a_refused_draw_leaves_the_output_file(cli, tmp_path):
    (tmp_path / "kept").write_text("kept")
    cli(f"draw --seed 1 --block-length 5 -o {tmp_path / 'kept'}", 2)
    assert (tmp_path / "kept").read_text() == "kept"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("chek", "invalid choice"),
        ("check", "exactly one of"),
        ("check --seed 1.5", "'1.5' is not a whole number"),
        ("check --seed 1 --ranks 1e9", "from 1 to 1048320"),
        ("check --seed 1 --ranks 2 --block-length 9^9^9", "not a whole number"),
        ("check --seed 1 --ranks 2 --job 2^100", "wrap"),
        ("check --lammps-seeds 1", "needs --ranks"),
        ("check --lammps-seeds 9e8 --ranks 2", "LAMMPS's limit"),
        ("check --lammps-seeds 1 --ranks 2 --job 1", "--seed only"),
        ("check nothing.json", "no such file"),
        ("check --seed 1 --threads 2", "--lammps-seeds only"),
        ("lammps", "name the program"),
        ("lammps no-such-lmp", "no program 'no-such-lmp'"),
        ("lammps --job 3 lmp", "pass --replica 3"),
        ("lammps --replica 212078 lmp", "from 0 to 212077"),
        ("lammps --replica 1 --stock lmp", "not allowed with"),
        ("lammps --replica -1 lmp", "from 0 to 212077"),
        ("config", "at least one of --cflags"),
        ("draw --seed 1 --rank 1 1", "repeats"),
        ("draw --seed 1 --count 1e30", "hold only"),
        ("draw --seed 1 --endless --format npy", "for a pipe"),
        ("draw --seed 1 --kind words --format packed", "24-bit"),
        ("draw --seed 1 -o /missing/folder/x", "No such file"),
    ],
)
def test_a_mistake_gets_one_line(cli, line, message):
    out, err = cli(line, 2)
    assert (out, err.count(b"\n")) == (b"", 1)
    assert message in err.decode()


def test_info_and_help(cli):
    facts = json.loads(cli("info --json").out)
    assert (facts["parstream"], facts["launcher"]) == (parstream.__version__, "none")
    assert facts["instruction_set"] in facts["available"]
    text = run(sys.executable, "-m", "parstream", "info", ranks=2).stdout
    assert (text.count("MPI library"), text.count("SIZE=2")) == (1, 1)
    assert "examples:" in run("parstream", "check", "--help").stdout


def test_every_option_has_help():
    (commands,) = _parser()._subparsers._group_actions
    for parser in commands.choices.values():
        assert [action.dest for action in parser._actions if not action.help] == []
    assert "not rng.integers()" in " ".join(commands.choices["draw"].format_help().split())


def test_long_work_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    with started("parstream", "check", "--seed", 1, "--ranks", "1e6", stderr=theirs):
        assert os.read(ours, 100).startswith(b"\rfingerprinting: ")
    os.close(ours), os.close(theirs)


def test_the_help_shows_the_recommended_way_to_run_lammps():
    (example,) = re.findall("parstream lammps .*", run("parstream", "--help").stdout)
    assert "--replica" in example


def seeds(cli, options):
    return [int(line) for line in cli(f"seeds {options}").out.splitlines()]


def test_seeds_pass_the_check_and_a_larger_count_only_adds_lines(cli):
    many = seeds(cli, "--seed 7 --ranks 4 --threads 2 --count 40")
    assert (len(many), many[:3]) == (40, seeds(cli, "--seed 7 --ranks 4 --threads 2 --count 3"))
    cli(f"check --ranks 4 --threads 2 --lammps-seeds {' '.join(map(str, many))}")
    assert set(many).isdisjoint(seeds(cli, "--seed 8 --ranks 4 --threads 2 --count 40"))


def test_a_list_of_seeds_never_changes(cli):
    """Several candidates are passed over before the last of these."""
    assert seeds(cli, "--seed 1 --ranks 1024 --count 200")[-1] == 147001507


def test_a_run_can_have_several_seeds_of_the_list(cli):
    lines = cli("seeds --seed 7 --ranks 4 --count 2 --per-run 3").out.splitlines()
    flat = seeds(cli, "--seed 7 --ranks 4 --count 6")
    assert [list(map(int, line.split())) for line in lines] == [flat[:3], flat[3:]]


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ("--ranks 50000 --count 9", b"3"),
        ("--ranks 2^19 --count 1", b"0"),
        ("--ranks 1 --count 10^5 --per-run 2", b"100,000"),
    ],
)
def test_seeds_that_cannot_be_had_are_refused_before_any_search(cli, monkeypatch, options, most):
    monkeypatch.delattr("parstream._cli._seeds.safe_seeds")
    out, err = cli(f"seeds --seed 1 {options}", 2)
    assert (out, re.search(rb"can have (\S+) seeds.*ask for fewer", err)[1]) == (b"", most)
