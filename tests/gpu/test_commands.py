"""`parstream run` and `parstream audit` on programs that draw on a real GPU."""

import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from replicating import Program
from support import run

START = """import sys, torch
def draw(**options): return torch.rand(2, device="cuda", **options).tolist()
"""  # so the rest begins at line 3


def together(folder, code, *launches, how=Program.__call__, **options):
    """Run a script for each launch (flags and arguments) at once, as PyTorch starts slowly."""
    Program(folder).write(START + code)
    with ThreadPoolExecutor() as pool:
        return list(pool.map(lambda each: how(Program(folder), *each, **options), launches))


def test_replicas_differ_and_repeat(tmp_path):
    code = """import jax
print(draw())
torch.manual_seed(1); print(first := draw())
torch.cuda.manual_seed(torch.cuda.initial_seed()); assert draw() == first
print(draw(generator=torch.Generator("cuda").manual_seed(2)))
print(torch.compile(lambda x: x + torch.rand_like(x))(torch.zeros(2, device="cuda")).tolist())
print(jax.random.normal(jax.random.key(1), 2).tolist())
"""
    launches = [(f"--seed 5 --replica {replica}",) for replica in (1, 1, 2)]
    one, again, other = together(tmp_path, code, *launches)
    assert one == again
    assert len({*map(tuple, one + other)}) == 10


@pytest.mark.parametrize("seeding", ["torch.manual_seed(1)", "pass"])
def test_a_restart_is_exact_and_other_replicas_branch(tmp_path, seeding):
    code = f"""{seeding}
if sys.argv[1:]: torch.cuda.set_rng_state(torch.load("state"))
else: draw(); torch.save(torch.cuda.get_rng_state(), "state")
with torch.random.fork_rng(): first = draw()
assert draw() == first
print(first)
"""
    (whole,) = together(tmp_path, code, ("--replica 1",))
    restarts = together(tmp_path, code, *((f"--replica {n}", "again") for n in (1, 2, 3)))
    assert restarts[0] == whole
    assert len({str(each) for each in restarts}) == 3


@pytest.mark.parametrize("seeding", ["torch.manual_seed(1)", "torch.cuda.manual_seed(1)"])
def test_ranks_with_one_seed_stop_and_the_advice_works(tmp_path, seeding):
    """PyTorch seeds the device only when line 4 starts it."""
    code = f"{seeding}\nprint(draw())"
    (log,) = together(tmp_path, code, ("",), how=Program.stopped, ranks=2)
    assert "pass --per-rank md.py:3" in log
    apart, alike = together(
        tmp_path, code, ("--per-rank md.py:3",), ("--all-ranks md.py:3",), ranks=2
    )
    assert apart[0] != apart[1]
    assert alike[0] == alike[1]


def test_a_seed_that_builds_the_system(tmp_path):
    code = """system = torch.Generator("cuda").manual_seed(1)
system.set_state(system.get_state()); print(draw(generator=system))
torch.manual_seed(2)
print(draw())
"""
    launches = [(f"--all-replicas md.py:3 --replica {n}",) for n in (1, 2)]
    one, other = together(tmp_path, code, *launches)
    assert one[0] == other[0] == Program(tmp_path).plain()[0]
    assert one[1] != other[1]
    (log,) = together(tmp_path, code, ("--all-replicas md.py:6",), how=Program.stopped)
    assert "it must name a line that seeds" in log


def test_a_generator_that_was_never_seeded_stops(tmp_path):
    code = "print(draw(generator=torch.Generator('cuda')))"
    (log,) = together(tmp_path, code, ("",), how=Program.stopped)
    assert "was never seeded" in log


def test_the_audit_asks(tmp_path):
    code = """import parstream
noise = parstream.Stream.for_rank(1, 0).noise("a", xp=torch)
draw(), noise.normal(0, torch.arange(3, device="cuda"))
"""
    (tmp_path / "md.py").write_text(START + code)
    result = run("parstream", "audit", sys.executable, "md.py", cwd=tmp_path)
    text = " ".join((result.stdout + result.stderr).split())
    assert "PyTorch on cuda is not followed" in text
    assert "noise on cuda is not followed" in text
    assert "OK:" not in text
