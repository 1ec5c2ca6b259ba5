"""What the audit has not seen is not OK, and nothing in its folder makes it hang or lie."""

import json
import os
import shutil
import signal
import struct
import sys
import venv

import pytest
from auditing import START, Audit, report_on
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, ENVIRONMENT, needs, needs_preload, needs_program, run

from parstream._audit.read.generators import GENERATORS
from parstream._cli import main

DRAW = "import parstream; parstream.Stream.for_rank(1, 0).random(5)"
AUDIT = ["parstream", "audit"]


def verdict_of(folder, *words, status):
    line = [*AUDIT, "--json", "-o", "verdict", *words]
    run(*line, cwd=folder, status=status, timeout=60)
    return json.loads((folder / "verdict").read_text())


def test_a_run_that_drew_nothing_has_no_verdict(tmp_path):
    verdict = verdict_of(tmp_path, "true", status=2)
    assert (verdict["verdict"], verdict["ok"]) == ("none", False)
    errors = run(*AUDIT, "sh", "-c", "exit 7", cwd=tmp_path, status=7).stderr
    assert errors.endswith("NO VERDICT: not all of the run was seen, only 0 draws by 0 processes\n")


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["sbatch", "job"], "give it --wait"),
        (["bsub", "job"], "give it -K"),
        (["sbatch", "--wait", "job"], "its generator is none of those"),
        (["env", "./lmp_mpi"], "put parstream lammps --stock"),
        (["false"], "failed with status 1"),
    ],
)
def test_its_advice_fits_the_command(words, advice, tmp_path, monkeypatch):
    for name in ("sbatch", "bsub", "lmp_mpi"):
        (tmp_path / name).symlink_to(shutil.which("true"))
    monkeypatch.setitem(ENVIRONMENT, "PATH", f"{tmp_path}:{ENVIRONMENT['PATH']}")
    (problem,) = verdict_of(tmp_path, *words, status=None)["problems"]
    assert (advice in problem, problem.count(". ")) == (True, 1)


def test_nor_has_such_a_leg_and_later_ones_ask_about_it(tmp_path):
    keep, python = ["--keep", "kept"], [sys.executable, "-c"]
    assert verdict_of(tmp_path, *keep, *python, DRAW, status=0)["verdict"] == "ok"
    unseen = verdict_of(tmp_path, *keep, "env", "PARSTREAM_AUDIT=", *python, DRAW, status=2)
    assert "leg 2" in unseen["problems"][0]
    later = verdict_of(tmp_path, *keep, *python, DRAW.replace("1,", "2,"), status=0)
    assert [question["kind"] for question in later["questions"]] == ["empty leg"]
    assert verdict_of(tmp_path, *keep, status=2)["verdict"] == "none"
    shutil.rmtree(tmp_path / "kept" / "leg-2")
    assert verdict_of(tmp_path, *keep, status=0)["verdict"] == "ok"


def test_the_variable_that_sbatch_always_passes_on_is_enough(audit):
    env = {"SLURM_PARSTREAM_AUDIT": audit.begin()["PARSTREAM_AUDIT"]}
    run(sys.executable, "-c", f"{DRAW}; {DRAW}", env=env)
    assert audit.findings() == [("made twice", 15)]


@needs_preload
def test_a_child_with_an_empty_environment_is_seen(tmp_path):
    child = ["sh", "-c", '"$@"; true', "sh", sys.executable, "-c", DRAW]
    code = f"import subprocess; {DRAW}; subprocess.run({child}, env={{}})"
    assert verdict_of(tmp_path, sys.executable, "-c", code, status=1)["processes"] == 2


@needs_preload
@pytest.mark.parametrize(("seconds", "kinds"), [(0.3, []), (30, ["still running"])])
def test_a_child_that_outlives_the_program_is_waited_for_briefly(seconds, kinds, tmp_path):
    script = f'"$0" -c "$1"; sleep {seconds} > /dev/null 2>&1 & echo $! > pid'
    verdict = verdict_of(tmp_path, "sh", "-c", script, sys.executable, DRAW, status=0)
    assert [question["kind"] for question in verdict["questions"]] == kinds
    if kinds:
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)
        assert "outlived the program: sleep" in verdict["questions"][0]["cause"]
        line = ["--strict", "--allow", "still running", "sh", "-c", script, sys.executable, DRAW]
        verdict_of(tmp_path, *line, status=0)
        os.kill(int((tmp_path / "pid").read_text()), signal.SIGKILL)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can change its user")
def test_a_fork_that_cannot_write_to_the_folder_is_not_passed_over(tmp_path):
    code = START + "import os\nif os.fork() == 0: os.setuid(65534), rng.random(), os._exit(0)\n"
    verdict = verdict_of(tmp_path, sys.executable, "-c", code + "os.wait(), rng.random()", status=2)
    assert "whose fork could not write" in verdict["problems"][0]


@needs_program("setpriv")
@pytest.mark.parametrize("options", ["555", "-R a-w"])
@pytest.mark.parametrize("has_parstream", [True, False])
def test_nor_is_a_process_that_finds_the_folder_closed(options, has_parstream, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    python = sys.executable if has_parstream else tmp_path / "bare" / "bin" / "python"
    script = f'"$0" -c "$1"; chmod {options} $PARSTREAM_AUDIT; {python} -c "$1"; '
    script += "chmod -R u+w $PARSTREAM_AUDIT"
    plain = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    code = "import random; random.random()"
    verdict = verdict_of(tmp_path, *plain, "sh", "-c", script, sys.executable, code, status=2)
    assert "could not write its journal" in verdict["problems"][0]


NO_SHARED_MAPS = r"""#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

void *mmap(void *at, size_t length, int protection, int flags, int file, off_t offset) {
    char link[64], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (flags & MAP_SHARED && readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/leg-"))
        return errno = ENODEV, MAP_FAILED;
    __typeof__(mmap) *plain = (__typeof__(mmap) *)dlsym(RTLD_NEXT, "mmap");
    return plain(at, length, protection, flags, file, offset);
}
void *mmap64(void *, size_t, int, int, int, off_t) __attribute__((alias("mmap")));
"""


@needs_preload
def test_a_folder_that_refuses_a_shared_mmap_is_judged_like_any_other(tmp_path, audit):
    (tmp_path / "refuse.c").write_text(NO_SHARED_MAPS)
    run("cc", "-shared", "-fPIC", "refuse.c", "-ldl", "-o", "refuse.so", cwd=tmp_path)
    refusing = ["env", f"LD_PRELOAD={tmp_path}/refuse.so", sys.executable, "-c"]
    code = f"""{DRAW}; import glob, os, random
[random.Random(k % 2000).random() for k in range(2003)]
links = glob.glob(os.environ["PARSTREAM_AUDIT"] + "/*.journal")
print(*map(os.readlink, links), file=open("links", "w"), flush=True)
"""
    for ending in ("", "os.kill(os.getpid(), 9)"):
        verdict = verdict_of(tmp_path, *refusing, code + ending, status=1)
        assert (verdict["problems"], verdict["draws"]) == ([], str(15 + 2 * 2003))
        assert [finding["draws"] for finding in verdict["findings"]] == ["6"]
        assert list(map(os.path.exists, (tmp_path / "links").read_text().split())) == [False] * 2
    # On another node than the command's, a process must fetch its own journal.
    run(*refusing, DRAW, env=audit.begin())
    assert audit.verdict()["draws"] == "15"
    run(*refusing, f"{DRAW}; import os; os._exit(0)", env=audit.begin())
    (link,) = audit.leg.glob("*.journal")
    link.readlink().unlink()
    assert "was left on another node" in audit.verdict()["problems"][0]


@pytest.mark.parametrize(
    ("name", "make", "problem"),
    [
        ("x", os.mkfifo, "is not a regular file"),
        ("x.journal", lambda path: os.symlink("/dev/zero", path), "is not a regular file"),
        ("journals", lambda path: (path.unlink(), os.mkfifo(path)), "is not a regular file"),
        ("x", os.mkdir, "is not a regular file"),
        (
            "core",
            lambda path: (path.touch(), os.truncate(path, 2**40)),
            "is not a parstream journal",
        ),
        ("host.1.0.journal", lambda path: path.touch(), None),
    ],
)
@pytest.mark.timeout(60)
def test_other_files_in_a_leg(name, make, problem, audit):
    make(audit.python(DRAW).leg / name)
    problems = audit.verdict()["problems"]
    assert [problem in each for each in problems] == [True] * bool(problem)


def test_a_journal_that_is_cut_short_under_the_program_does_not_harm_it(audit):
    code = f"""{START}import glob, os
rng.random()
os.truncate(*glob.glob(os.environ["PARSTREAM_AUDIT"] + "/*.journal"), 0)
print(rng.random(99).size, rng.spawn(1)[0].random() < 1)"""
    assert audit.python(code).result.stdout == "99 True\n"
    assert audit.verdict()["verdict"] == "none"


@pytest.mark.parametrize("options", [[], ["-X", "faulthandler"]])
def test_the_programs_own_bus_error_still_ends_it(options, audit):
    code = f"""{DRAW}; import mmap
with open("file", "w+b") as file:
    file.truncate(9); memory = mmap.mmap(file.fileno(), 9); file.truncate(0); memory[0]"""
    audit.run(sys.executable, *options, "-c", code, status=-signal.SIGBUS)
    assert ("Bus error" in audit.result.stderr) == bool(options)


def test_names_from_the_program_stay_text(tmp_path):
    name = "a\nparstream audit: OK\n\x1b[8m\u202e\udcff.py"
    code = f"import sys; exec(compile({DRAW + '; ' + DRAW!r}, {name!r}, 'exec'))"
    keep = [*AUDIT, "--keep", "kept"]
    run(*keep, sys.executable, "-c", code, cwd=tmp_path, status=1)
    (tmp_path / "kept" / "leg-1" / "b\nparstream audit: OK").write_text("x")
    text = run(*keep, cwd=tmp_path, status=1).stdout
    assert [line[:23] for line in text.splitlines() if line.startswith("parstream")] == [
        "parstream audit: FAILED"
    ]
    assert text.replace("\n", "").isprintable()
    verdict = json.loads(run(*keep, "--json", cwd=tmp_path, status=1).stdout)
    shown = verdict["findings"][0]["first"]["place"].partition(" (made")[0]
    assert shown == r"a\nparstream audit: OK\n\x1b[8m\u202e\udcff.py:1"
    run(*keep, "--allow", shown, cwd=tmp_path, status=2)


@needs("IPython")
def test_a_cell_of_a_notebook_is_named(audit):
    cells = ["import parstream", "def draw():\n    parstream.Stream.for_rank(1, 0).random()"]
    code = "from IPython.core.interactiveshell import InteractiveShell as Shell\n"
    code += f"for cell in {[*cells, 'draw()', 'draw()']}: Shell.instance().run_cell(cell, True)"
    audit.python(code, env={"IPYTHONDIR": str(audit.home)})
    (finding,) = audit.verdict()["findings"]
    assert finding["again"]["place"] == "In[2]:2 (made at In[2]:2)"
    assert (finding["again"]["callers"][0], audit.findings("In[4]")) == ("In[4]:1", [])


def test_an_installed_code_is_shown_from_inside(audit):
    (folder := audit.home / "site-packages").mkdir()
    (folder / "md.py").write_text(f"def kick():\n    {DRAW}\ndef main():\n    kick()\n    kick()\n")
    audit.python("import md; md.main()", env={"PYTHONPATH": str(folder)})
    (finding,) = audit.verdict()["findings"]
    assert finding["again"]["inside"] == ["md.py:2", "md.py:5"]
    assert audit.findings("md.py:5") == []


KILLED = (
    START
    + """import os
noise = rng.noise("a")
for step in 0, 1, 0, 1: noise.random(step, 5), rng.random(), rng.to_json()
os._exit(0)"""
)


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    return Audit(tmp_path_factory.mktemp("killed")).python(KILLED)


@given(st.data())
def test_no_damage_to_a_killed_journal_hides_its_finding(killed, data):
    (path,) = killed.leg.glob("*.journal")
    whole = path.read_bytes()
    damaged, (used,) = bytearray(whole), struct.unpack_from("<Q", whole, 24)
    for _ in range(20):
        damaged[:] = whole
        for at in data.draw(st.lists(st.integers(0, 8 * used - 1), min_size=1, max_size=2)):
            damaged[at // 8] ^= 1 << at % 8
        path.write_bytes(damaged)
        name = report_on(killed.folder).verdict
        path.write_bytes(whole)
        assert name in ("failed", "none")


def test_format_2_opens(capsys):
    assert main(["audit", "--keep", str(DATA / "audit2"), "--json"]) == 1
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["problems"], verdict["legs"], verdict["draws"]) == ([], 2, "18")
    items = verdict["findings"] + verdict["questions"]
    assert [(item["kind"], item["draws"], item["again"]["callers"]) for item in items] == [
        ("steps again", "30", ["run.py:9", "<string>:1"]),
        ("redone", "3", ["<string>:1"]),
    ]


@pytest.mark.parametrize("name", ["audit2-lammps", "audit3-lammps"])
def test_lammps_in_each_format_opens(name):
    """Each leg has velocity with loop all and with loop geom, and fix langevin, under --stock."""
    report = report_on(DATA / name)
    found = [(f.advice.kind, f.draws, f.again.site.drew.frame.name) for f in report.findings]
    assert found == [("lammps rerun", 1536, "fix langevin"), ("lammps rerun", 1024, "velocity")]
    assert [len(finding.ranges) for finding in report.findings] == [1, 2]


def test_a_report_has_frames_and_ranges_as_data(audit):
    code = "import parstream\ndef draw(): parstream.Stream.for_rank(1, 0).random(5)\ndraw()\n"
    (finding,) = report_on(audit.python(code).python(code).folder).findings
    place, file = finding.again.site.drew, str(audit.home / "main.py")
    assert (place.frame, place.callers) == ((file, 2, ""), ((file, 3, ""),))
    assert [span[1:] for span in finding.ranges] == [(0, 15)]


def test_a_generator_or_a_reason_of_a_later_release_is_named(audit, monkeypatch):
    audit.python("import parstream; parstream.Stream.for_rank(1, 0).random()")
    (audit.leg / "new.unseen").write_text("quantum\nQRNG\n")
    assert "QRNG was not followed, for a reason that this" in audit.verdict()["problems"][0]
    monkeypatch.delitem(GENERATORS, 0)
    verdict = audit.verdict()
    assert "a generator that this release does not know, number 0" in verdict["problems"][0]
    assert verdict["verdict"] == "none"


def test_a_field_out_of_a_pickle_is_asked_about(audit):
    code = "import support; support.stream().random(), support.old_field().normal(1, [4])"
    audit.python(code, env={"PYTHONPATH": str(DATA.parent)})
    assert [each["kind"] for each in audit.verdict()["questions"]] == ["not followed"]
    assert audit.verdict("Field")["verdict"] == "ok"
