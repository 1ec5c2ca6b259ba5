"""What ``parstream check`` prints."""

import argparse
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .._math.layout import SHARED_SLOT, slot_name
from .._math.ranpark import Related, related_seeds
from .._overlap.merge import merge
from .._overlap.report import OverlapReport, Owner
from .._ranks.group import Group
from .._ranks.launchers import running
from ._subjects import Row, seeds_per_run
from ._terminal import table

__all__ = ["conclude"]

_MOST_LISTED = 10


def _related_lines(related: list[Related]) -> Iterator[str]:
    yield (
        "FAILED: velocity create gives related velocities from these seeds. Use one seed with "
        "parstream lammps --replica, or take them from parstream seeds"
    )
    for first, second, correlation in related[:_MOST_LISTED]:
        yield f"  related: {first} and {second} give a correlation of {correlation:.2g}"
    if len(related) > _MOST_LISTED:
        yield f"  and {len(related) - _MOST_LISTED} more pairs"


def _lammps_notes(report: OverlapReport, options: argparse.Namespace) -> Iterator[str]:
    threads = "" if options.threads else "OpenMP threads (pass --threads); "
    yield (
        f"Not covered: {threads}overlaps in velocity, gcmc and others that use RanPark; KOKKOS "
        "styles; pair edpd and sdpd; fix ttm after a restart; partitions."
    )
    if any(finding.kind == "correlated" for finding in report.findings):
        yield "These seeds are tied: use parstream seeds, or one with parstream lammps --replica."
    if shared := sum(finding.kind == "identical" for finding in report.findings):
        yield (
            f"These runs share {shared} stream{'s' * (shared > 1)}. LAMMPS seeds rank k with "
            f"seed + k: choose seeds at least {seeds_per_run(options)} apart."
        )


def _namer(options: argparse.Namespace) -> Callable[[Owner], str]:
    def in_run(owner: Owner) -> str:
        thread, rank = divmod(owner.rank, options.ranks)
        prefix = f"thread {thread} of " * bool(options.threads)
        return f"{prefix}rank {rank} of the run with seed {options.lammps_seeds[owner.index]}"

    if options.files:
        return lambda owner: f"{slot_name(owner.rank)} of {options.files[owner.index]}"
    return in_run if options.lammps_seeds else str


def _as_json(rows: list[dict[str, Any]], report: OverlapReport, **more: object) -> str:
    findings = [
        {
            "kind": f.kind,
            "offset": str(f.offset),
            "bits": f.bits,
            "owners": [o._asdict() for o in f.owners],
        }
        for f in report.findings
    ]
    summary = {"count": report.count, "cycles": report.cycles, "draws": str(report.draws)}
    if report.running:
        summary |= {"processes": report.processes, "running": report.running}
    return json.dumps({"ok": report.ok, **summary, **more, "findings": findings, "streams": rows})


def conclude(
    rows: list[Row], options: argparse.Namespace, group: Group, messages: list[str]
) -> tuple[str, int]:
    """Return the output and the exit status."""
    report = merge({row.owner: row.fingerprint for row in rows})
    if options.seed is not None and not options.ranks:  # the streams of this launch
        report = replace(report, processes=group.size, running=running()[1])
    cells = [row.columns | {"fingerprint": row.fingerprint.short_name()} for row in rows]
    related = sorted(related_seeds(options.lammps_seeds or []), key=lambda r: -abs(r.correlation))
    ok = report.ok and not related
    if options.json:
        pairs = {"related": [pair._asdict() for pair in related]} if options.lammps_seeds else {}
        return _as_json(cells, report, ok=ok, warnings=messages, **pairs), int(not ok)
    for row in cells:
        row["rank"] = "shared" if row["rank"] == SHARED_SLOT else row["rank"]
    lines = [table(list(cells[0]), [list(row.values()) for row in cells]), ""]
    lines.append(
        "; but ".join([report.describe(_namer(options)), *(messages if report.ok else [])])
    )
    if related:
        lines[-1:] = [*_related_lines(related), f"Their RanMars streams: {lines[-1]}"]
    if options.lammps_seeds:
        lines += _lammps_notes(report, options)
    return "\n".join(lines), int(not ok)
