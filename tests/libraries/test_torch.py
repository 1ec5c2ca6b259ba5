"""PyTorch's generators."""

import pytest
from auditing import check_random_programs
from support import needs, python

pytestmark = needs("torch")


def test_random_programs_have_findings_exactly_if_they_repeat(audit):
    check_random_programs(audit, "torch")


CALLS = """import pickle, torch
x, g = torch.full((20,), 0.5), torch.Generator()
calls = [
    lambda: torch.randn(20), lambda: torch.randperm(20), lambda: x.clone().uniform_(),
    lambda: torch.nn.Dropout()(x), lambda: torch.nn.Linear(3, 3).weight, lambda: x.multinomial(3),
    lambda: torch.distributions.Gamma(x, x).sample(), lambda: torch.poisson(x, g),
    lambda: torch.randint(9, (3,), generator=g), lambda: torch.ops.aten.rand([4]),
]
line = "torch.manual_seed(k); g.manual_seed(99 + k); print(call())"
for k, call in enumerate(calls):
    for _ in range(2):
        exec(compile(line, f"call{k}", "exec"))
print(type(torch.randn), pickle.dumps([torch.randn, torch.Tensor.normal_]))
print(torch.get_rng_state().sum())
"""


def test_each_way_to_draw_is_seen_and_gives_the_same(audit):
    findings = audit.python(CALLS).verdict()["findings"]
    assert audit.result.stdout == python(CALLS).stdout
    seeded = {finding["again"]["place"].partition("seeded at ")[2] for finding in findings}
    assert seeded == {f"call{k}:1)" for k in range(10)}
    assert all("torch.manual_seed(" in finding["mend"] for finding in findings)


LOADER = """import sys, numpy as np, torch
from torch.utils.data import DataLoader, Dataset, get_worker_info
class Samples(Dataset):
    rng = np.random.default_rng(1)
    def __len__(self): return 8
    def __getitem__(self, _): return eval(sys.argv[1])
torch.manual_seed(int(sys.argv[2]))
loader = DataLoader(Samples(), num_workers=2, shuffle=True, multiprocessing_context="fork")
for _ in range(2): list(loader)
"""


@pytest.mark.parametrize(
    ("sample", "expected"),
    [("self.rng.random()", [("fork", 8)]), ("torch.rand(1) + np.random.rand()", [])],
)
def test_a_loaders_workers_repeat_only_what_it_does_not_seed(audit, sample, expected):
    assert audit.python(LOADER, sample, 1).both() == expected


CORRECT = """import parstream, random, threading, torch
from torch.utils.checkpoint import checkpoint
torch.manual_seed(1), random.seed(1), random.random()
net = torch.nn.Sequential(torch.nn.Linear(4, 4), torch.nn.Dropout())
def broken(x):
    y = net(x) + torch.randn(4) * random.random()
    torch._dynamo.graph_break()
    return y + torch.rand(4, generator=torch.Generator().manual_seed(next(seeds)))
seeds = iter(range(2, 99))
def saving(is_reentrant): return lambda x: checkpoint(net, x, use_reentrant=is_reentrant)
compiled = [torch.compile(f, backend="aot_eager") for f in (broken, saving(False))]
for way in (*compiled, saving(False), saving(True)):
    for _ in range(3): way(torch.randn(4, requires_grad=True)).sum().backward()
print(net[0].weight.grad, dict(torch._dynamo.utils.counters["frames"]))
threads = [threading.Thread(target=lambda: [torch.rand(9999) for _ in range(99)]) for _ in "abc"]
[thread.start() for thread in threads], [thread.join() for thread in threads]
torch.manual_seed(0), torch.rand(1), parstream.allow_repeats(torch).manual_seed(0), torch.rand(1)
"""


def test_compiling_checkpointing_and_threads_give_no_alarm(audit):
    assert audit.python(CORRECT).both() == []
    plain = python(CORRECT)
    assert audit.result.stdout == plain.stdout
    assert audit.result.stderr.count("Warning") == plain.stderr.count("Warning")


def test_what_is_drawn_after_a_checkpointed_pass_is_judged_again(audit):
    code = """import torch
from torch.utils.checkpoint import checkpoint
x = torch.ones(4, requires_grad=True)
checkpoint(torch.nn.Dropout(), x, use_reentrant=False).sum().backward()
state = torch.get_rng_state(); torch.rand(7); torch.set_rng_state(state); torch.rand(9)
"""
    assert audit.python(code).both() == [("moved", 7)]


def test_what_a_compiled_module_draws_is_judged(audit):
    code = """import torch
drop = torch.compile(torch.nn.Dropout(), backend="aot_eager")
for _ in range(2): torch.manual_seed(1); drop(torch.ones(5))
"""
    assert [kind for kind, _ in audit.python(code).both()] == ["seeded again"]


def test_a_script_that_seeds_and_so_leaves_the_state_as_it_was_repeats(audit):
    code = """import torch
@torch.jit.script
def kick(seeds: bool):
    if seeds: torch.manual_seed(0)
    return torch.rand(3)
[kick(k < 1) for k in range(3)]; torch.rand(1)
"""
    assert audit.python(code).both() == []
    audit.folder = audit.home / "other"
    (finding,) = audit.python(code.replace("k < 1", "True")).verdict()["findings"]
    assert (finding["draws"], finding["again"]["place"]) == ("3", "main.py:6 (seeded at main.py:6)")


ENDINGS = """import multiprocessing as mp, os, subprocess, torch
from torch.utils.data import DataLoader
torch.rand(1); context = mp.get_context("fork"); barrier = context.Barrier(2)
def task(_): torch.ops.aten.rand([1]); barrier.wait()
"""


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("with context.Pool(3) as pool: pool.map(task, range(2), 1)", [("fork", 1)]),
        (
            "with mp.get_context('spawn').Pool(2) as pool: pass\n"
            "    subprocess.run('true', preexec_fn=int); os.fork() or os.execlp('true', 'true')\n"
            "    loader = DataLoader(range(9), num_workers=1, persistent_workers=True); "
            "list(loader)",
            [],
        ),
        (
            "p = context.Process(target=lambda: (task(0), barrier.wait())); p.start(); task(0); "
            "p.kill()",
            [("last draws?", 0)],
        ),
    ],
    ids=["pool", "idle children", "kill"],
)
def test_what_no_call_shows_is_seen_at_a_workers_end_or_else_asked_about(audit, body, expected):
    assert audit.python(f"{ENDINGS}if __name__ == '__main__':\n    {body}").both() == expected


def test_workers_may_shuffle_alike_but_a_sampler_that_is_not_told_the_epoch_repeats(audit):
    code = "import torch\nsampler = torch.utils.data.DistributedSampler(range(9), 1, 0)\n"
    code += "start = torch.multiprocessing.start_processes\n"
    code += "start(lambda _: list(sampler), (), 2, start_method='fork')\n"
    assert audit.python(code).both() == []
    audit.folder = audit.home / "other"
    assert audit.python(code + "list(sampler), list(sampler)").both() == [("seeded again", 8)]


def test_a_draw_on_another_device_is_a_question(audit):
    """Fake tensors stand in for those of a GPU."""
    code = """import torch
torch.rand(1), torch.rand(1, device="meta"), torch.nn.Dropout().eval()(torch.ones(1))
with torch._subclasses.FakeTensorMode(): torch.rand(3, device="cuda")
"""
    (question,) = audit.python(code).verdict()["questions"]
    assert question["cause"].startswith(
        "PyTorch on cuda is not followed, but is in use at main.py:3"
    )
    assert audit.both("PyTorch") == []
