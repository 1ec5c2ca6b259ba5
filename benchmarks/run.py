"""Print every benchmark beside its peer, as Markdown, and make the manual's page and chart."""

import argparse
import os
import platform
import re
from pathlib import Path

os.environ["MKL_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import auditing
import campaigns
import chart
import drawing
import guarding
import jumping
import library
import naming
import numpy as np
import preloaded
import programs
import replicas
import simulating
import tensors
import threads
import waiting
from timing import HEADER, Row, markdown, measured

from parstream import _core

SECTIONS = {
    "Arrays": [
        drawing.plain_draws,
        drawing.against_numpy,
        drawing.against_xoshiro,
        drawing.against_mkl,
        simulating.shaped_values,
    ],
    "Other distributions": [
        drawing.inherited_methods,
        drawing.tuned_methods,
        drawing.rarer_methods,
    ],
    "Single values": [simulating.single_values, guarding.guarded_values, threads.free_threads],
    "Numba": [simulating.inside_numba],
    "Noise": [naming.noise_by_name, naming.id_by_id, naming.particles],
    "JAX and PyTorch": [tensors.tensors],
    "Narrower instruction sets": [drawing.other_paths],
    "C and C++": [library.c_library, library.against_pcg],
    "LAMMPS": [preloaded.inside_lammps, programs.thermostat],
    "Under `parstream run`": [replicas.under_run],
    "The audit": [
        auditing.under_audit,
        auditing.other_libraries,
        auditing.compiled_programs,
        campaigns.page,
    ],
    "Several ranks": [programs.two_ranks, waiting.waiting_ranks],
    "The paper's tables": [drawing.billion_draws, jumping.jumps],
    "Set-up, the check and checkpoints": [
        jumping.set_up,
        naming.stream_per_event,
        jumping.checker,
        jumping.checkpoints,
    ],
}
TOP = """<!-- Made by `make bench`. -->

# Speeds

All are from one run of `make bench`, by [this method](../performance.md#method), on: {}.
"""


def machine() -> str:
    """Name the CPU and the versions."""
    info = Path("/proc/cpuinfo")
    facts = dict(re.findall(r"(?m)^(.*?)\s*: (.*)", info.read_text())) if info.exists() else {}
    cpu = facts.get("model name", platform.machine())
    if "cpu family" in facts:  # a virtual machine may give no model number
        cpu += f" (family {facts['cpu family']}, model {facts['model']})"
    return f"{cpu}, {_core.isa()} path, Python {platform.python_version()}, NumPy {np.__version__}"


def main() -> None:
    """Run the chosen sections."""
    names = [section.__name__ for group in SECTIONS.values() for section in group]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="SECTION")
    parser.add_argument("--chart", metavar="PNG")
    parser.add_argument("--page", metavar="MARKDOWN", type=Path)
    options = parser.parse_args()
    parts, rows = [TOP.format(machine())], []
    print(parts[0])
    for title, group in SECTIONS.items():
        results = [each for s in group if s.__name__ in options.only for each in measured(s)]
        if results:
            rows += (new := [each for each in results if isinstance(each, Row)])
            table = "\n".join([HEADER, *map(markdown, new)]) * bool(new)
            notes = "\n".join(f"- {each}" for each in results if isinstance(each, str))
            parts.append("\n\n".join(filter(None, [f"## {title}", table, notes])) + "\n")
            print(parts[-1], flush=True)
    if options.page:
        options.page.write_text("\n".join(parts))
    if options.chart:
        chart.draw(rows, machine(), options.chart)


if __name__ == "__main__":
    main()
