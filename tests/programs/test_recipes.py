"""The tutorial and the recipes for other libraries, as printed, on the real libraries."""

import re
import sys

import pytest
from support import ROOT, blocks, needs, run, stream

TUTORIAL = blocks(ROOT / "docs" / "tutorial.md", "python")
SECTIONS = re.split(r"(?m)^##+ (.*)\n", (ROOT / "docs" / "streams.md").read_text())
RECIPES = {
    heading: found[1]
    for heading, text in zip(SECTIONS[1::2], SECTIONS[2::2], strict=True)
    if (found := re.search(r"(?s)```python\n(.*?)```", text))
}
STRICT = "import warnings, parstream; warnings.simplefilter('error', parstream.OverlapWarning)\n"
DISTINCT = """
import pickle
from mpi4py import MPI
def distinct(value):
    return len(set(MPI.COMM_WORLD.allgather(pickle.dumps(value))))
"""


def execute(program, folder, *arguments, ranks=2):
    (folder / "main.py").write_text(STRICT + program)
    return run(
        sys.executable, "-m", "mpi4py", "main.py", *arguments, ranks=ranks, cwd=folder
    ).stdout


def test_the_tutorials_first_audit(tmp_path):
    page = ROOT / "docs" / "tutorial.md"
    (tmp_path / "md.py").write_text(TUTORIAL[0])
    replicas = [run(*line.split(), cwd=tmp_path) for line in blocks(page, "sh")[1].splitlines()]
    assert replicas[0].stdout != replicas[1].stdout
    (log,) = blocks(ROOT / "docs" / "replicas.md", "text")
    assert replicas[0].stderr == log.replace("replica 7", "replica 1")
    first, second = map(str.split, blocks(page, "sh")[2].splitlines())
    assert run(*first, cwd=tmp_path).stderr.startswith("parstream audit: OK")
    assert run(*second, cwd=tmp_path, status=1).stderr == blocks(page, "text")[0]


def test_the_readmes_first_screen(tmp_path):
    """test_docs.py runs its Python, and tests/libraries and tests/install have the other claims."""
    (tmp_path / "md.py").write_text(TUTORIAL[0])
    (_, replica), lines = map(str.splitlines, blocks(ROOT / "README.md", "sh")[:2])
    assert "gets a Stream" in run(*replica.partition(" # ")[0].split(), cwd=tmp_path).stderr
    for status, line in enumerate(lines):
        words, _, claim = line.partition(" # ")
        errors = run(*words.split(), cwd=tmp_path, status=status).stderr
        assert f"parstream audit: {claim.partition(',')[0]}" in errors
    assert all(part in errors for part in ("md.py:16", "cause:", "fix:"))
    (tmp_path / "md.py").write_text(
        "import sys\n" + blocks(ROOT / "README.md", "python")[0].replace("7", "int(sys.argv[1])")
    )
    for line in lines:
        words = line.partition(" # ")[0].replace("runs", "fixed").split()
        assert run(*words, cwd=tmp_path).stderr.startswith("parstream audit: OK")


def test_the_tutorial(tmp_path):
    before, checked, restartable, by_name = TUTORIAL
    outputs = [execute(before, tmp_path), execute(checked, tmp_path)]
    temperatures = [re.search("temperature = (.*)", output)[1] for output in outputs]
    assert [float(t) for t in temperatures] == pytest.approx([1, 1], abs=0.1)
    assert "covers 2 of 2 running processes" in outputs[1]
    execute(restartable, tmp_path, 500)
    assert (
        execute(restartable, tmp_path) == f"job 0, from step 500: temperature = {temperatures[1]}\n"
    )
    (output,) = {execute(by_name, tmp_path, ranks=ranks) for ranks in (1, 3)}
    assert float(output.split()[-1]) == pytest.approx(1, abs=0.1)


# What must hold after each recipe, beside the ranks' results being different and reproducible.
CLAIMS = {
    "Decisions that ranks share": (None, "parstream.check_overlap(rng, world).ok"),
    "Other libraries": ("dask", "[distinct(each) for each in result] == [2] * 5"),
    "Numba": ("numba", "rng.consumed >= 6000 and parstream.check_overlap(rng).ok"),
}


@pytest.mark.parametrize(
    "heading", [pytest.param(h, marks=needs(m or "scipy")) for h, (m, _) in CLAIMS.items()]
)
def test_ranks_differ_and_a_second_run_agrees(heading, tmp_path):
    recipe = RECIPES[heading]
    checks = (
        f"assert {CLAIMS[heading][1]}\nassert distinct(result) == 2\nfirst = pickle.dumps(result)\n"
    )
    program = f"{recipe}{DISTINCT}{checks}{recipe}print(pickle.dumps(result) == first)"
    assert execute(program, tmp_path).count("True") == 2


def test_a_replica_that_is_submitted_again_goes_on(tmp_path):
    (recipe,) = [b for b in blocks(ROOT / "docs" / "checkpoints.md", "python") if "replica" in b]
    stream().save(tmp_path / "run.json")
    kicks = [float(execute(f"{recipe}print(kicks[0])", tmp_path, ranks=None)) for _ in range(2)]
    assert kicks == stream(job=1).standard_normal(2000)[::1000].tolist()


def test_the_pool_recipe(tmp_path):
    program = RECIPES["Process pools"] + "    print(len({*result, rng.random()}))"
    assert execute(program, tmp_path, ranks=None) == "5\n"


EVERY_SOURCE_OF_NOISE = """
from ase.md.andersen import Andersen
from ase.md.bussi import Bussi
from ase.md.langevinbaoab import LangevinBAOAB
counts, step = [distinct(atoms.positions)], 5 * units.fs
for act in (
    lambda: atoms.rattle(0.01, rng=rng),
    lambda: thermalize_momenta(atoms, 500, rng=rng),
    lambda: Langevin(atoms, step, temperature_K=500, friction=0.01, fixcm=False, rng=rng).run(3),
    lambda: Bussi(atoms, step, 500, 20 * step, rng=rng).run(3),
    lambda: Andersen(atoms, step, 500, 0.5, rng=rng).run(3),
    lambda: LangevinBAOAB(atoms, step, temperature_K=500, T_tau=20 * step, rng=rng).run(3),
):
    atoms = bulk("Cu", cubic=True)
    atoms.calc = EMT()
    atoms.set_momenta([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    act()
    counts.append(distinct((atoms.positions, atoms.get_momenta())))
if MPI.COMM_WORLD.rank == 0:
    print(counts)
"""


@needs("ase")
@pytest.mark.parametrize(
    ("heading", "systems"), [("A replica per rank", 2), ("One system on all ranks", 1)]
)
def test_ase(heading, systems, tmp_path):
    output = execute(RECIPES[heading] + DISTINCT + EVERY_SOURCE_OF_NOISE, tmp_path)
    assert output == f"{[systems] * 7}\n"


def test_every_recipe_has_a_test():
    assert set(RECIPES) == {
        *CLAIMS,
        "Process pools",
        "A replica per rank",
        "One system on all ranks",
    }
