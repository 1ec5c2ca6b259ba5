"""Estimate the speed on ARM cores, which we cannot time, beside NumPy's PCG64.

    python benchmarks/arm.py [llvm-mca]

It runs arm.c under qemu-aarch64, and gives the instructions that were executed to llvm-mca, of
version 19 or later. That knows a core's ports and latencies, but takes every branch as predicted
and no load as waiting for a store. That flatters PCG64, whose state goes through memory.
"""

import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent.absolute()
KERNEL = HERE.parent / "src" / "native" / "kernel"
CORES = {"neoverse-n1": "Graviton 2", "neoverse-v1": "Graviton 3", "neoverse-v2": "Grace"}
VALUES = 3072


def output(*words: object, **options: object) -> str:
    """Run a program, and return what it prints."""
    return subprocess.check_output(list(map(str, words)), text=True, **options)


def build(folder: Path) -> Path:
    """Link arm.c with the kernel and with the loops in NumPy's wheel for aarch64."""
    wanted = "--platform=manylinux_2_28_aarch64", "--only-binary=:all:", f"numpy=={np.__version__}"
    output(sys.executable, "-m", "pip", "download", "--quiet", *wanted, cwd=folder)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        loops = wheel.extract("numpy/random/lib/libnpyrandom.a", folder)
    sources = [*KERNEL.glob("*.c"), *KERNEL.glob("isa/[bn]*.c")]
    flags = "-O3", "-ffp-contract=off", "-static", f"-I{KERNEL}"
    output("aarch64-linux-gnu-gcc", *flags, HERE / "arm.c", *sources, loops, "-lm", cwd=folder)
    return folder / "a.out"


def traces(program: Path) -> list[str]:
    """Return the instructions between the marks, in the order of their execution."""
    listing = output("aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", program)
    code = {
        int(at, 16): text for at, text in re.findall(r"(?m)^ +(\w+):\t(.*?) *(?://.*)?$", listing)
    }
    code[int(re.findall(r"(\w+) <mark>:", listing)[0], 16)] = "mark"
    log = program.with_name("log")
    is_new = "one-insn-per-tb" in output("qemu-aarch64", "--help")
    singly = "-one-insn-per-tb" if is_new else "-singlestep"
    output("qemu-aarch64", singly, "-d", "exec,nochain", "-D", log, program)
    text = "\n".join(
        code.get(int(at, 16), "") for at in re.findall(r"\[\w+/(\w+)/", log.read_text())
    )
    text = re.sub(r"\w+ <.*>", "there", text)
    # llvm-mca would charge 100 cycles for a call.
    return re.sub(r"(?m)^(bl|blr|ret)\b.*", "b there", text).split("\nmark\n")[1:-1]


def cycles(trace: str, core: str) -> float:
    """Return the estimate for one value."""
    mca = sys.argv[1] if sys.argv[1:] else "llvm-mca"
    options = (
        "-mtriple=aarch64",
        f"-mcpu={core}",
        "-iterations=1",
        "--all-views=0",
        "--summary-view",
    )
    return int(re.findall(r"Total Cycles: +(\d+)", output(mca, *options, input=trace))[0]) / VALUES


def main() -> None:
    """Print a table."""
    with tempfile.TemporaryDirectory() as folder:
        found = traces(build(Path(folder)))
    print("| core | work | cycles a value: NEON | portable | PCG64 | estimated speed-up |")
    print("| --- | --- | --: | --: | --: | --: |")
    for core, machine in CORES.items():
        for work, three in ("`random`", found[:3]), ("`standard_normal`", found[3:]):
            times = [cycles(trace, core) for trace in three]
            cells = [f"{core.title().replace('-', ' ')} ({machine})", work]
            cells += [*(f"{each:.1f}" for each in times), f"{times[2] / times[0]:.2g}x"]
            print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
