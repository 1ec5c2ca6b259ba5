"""From a folder of journals to its report."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..judge import judge
from ..read.folder import ShowProgress, read_folder
from ..read.generators import GENERATORS, Family
from ..read.places import allowed_sites, is_named, place_in, printable, site_key
from ..read.records import Flag, Journals, Record
from .advice import ADVICE
from .data import Coverage, Finding, Gap, Report
from .findings import finding_of

__all__ = ["report_on"]

_OUR_REASONS = "device", "traced", "field"  # why our own numbers may not have been followed
_UNSEEN = (
    "nothing was drawn in {} that the audit follows, so nothing was checked there. The program "
    "must have ended: give sbatch --wait. For a plain LAMMPS, put parstream lammps --stock before "
    "lmp"
)


def _silent_ranks(found: Journals, leg: int | None = None) -> int:
    """Return how many ranks, of launches that left some journal, left none."""
    launches: dict[tuple[int, int], set[int]] = {}
    for process in found.processes:
        if leg in (None, process.leg):
            launches.setdefault((process.leg, process.size), set()).add(process.rank)
    return sum(max(size - len(ranks), 0) for (_, size), ranks in launches.items())


def _unfollowed(found: Journals, leg: int | None, allow: Sequence[str]) -> Iterator[Gap]:
    """Yield a question for each library or Python of a leg that `allow` does not name."""
    asked = set()
    for _, why, name, text in (note for note in found.notes if leg in (None, note.leg)):
        place, name = place_in(text), printable(name)
        lines = list(map(str, (place.frame, *place.callers)))
        if (why, name) not in asked and not any(
            each.lower() in (name.lower(), name.lower().partition(" ")[0])
            or any(is_named(line, each) for line in lines)
            for each in allow
        ):
            asked.add((why, name))
            used = f", but is in use at {lines[0]}" * bool(lines[0] and why != "start")
            if advice := ADVICE.get(f"not followed: {why}"):
                yield Gap(advice, f"{name} is not followed{used}")
            else:
                found.problems.append(
                    f"{name} was not followed, for a reason that this release does not know, "
                    f"{why!r}: judge it with a newer parstream"
                )


def _gaps(
    found: Journals, leg: int | None, allow: Sequence[str], running: Sequence[str]
) -> Iterator[Gap]:
    """Yield what has not been seen. A leg in question that is empty adds to the problems."""
    yield from _unfollowed(found, leg, allow)
    if count := _silent_ranks(found, leg):
        yield Gap(ADVICE["silent ranks"], f"{count:,} rank{'s' * (count > 1)} left no journal")
    if running:
        names = printable(", ".join(sorted(set(running))))
        yield Gap(ADVICE["still running"], f"processes have outlived the program: {names}")
    for empty in sorted(set(found.legs) - {record.process.leg for record in found.records()}):
        if leg in (None, empty):
            found.problems.append(_UNSEEN.format(f"leg {empty}" if found.legs[1:] else "this run"))
        else:
            yield Gap(ADVICE["empty leg"], f"no draw of leg {empty} was seen")


def _coverage(found: Journals, allowed: int) -> Coverage:
    used = {record.generator.library for record in found.records()}
    return Coverage(
        legs=len(found.legs),
        processes=len({process.name for process in {r.process for r in found.records()}}),
        draws=sum(stretch.end - stretch.start for stretch in found.stretches),
        libraries=list(dict.fromkeys(g.library for g in GENERATORS.values() if g.library in used)),
        stretches=len(found.stretches),
        noises=len({r.noise for r in found.samples} | {r.noise for r in found.steps}),
        allowed=allowed,
        incomplete=len({process.name for process in found.processes if not process.is_closed}),
        silent_ranks=_silent_ranks(found),
    )


def _order(finding: Finding) -> tuple[object, ...]:
    sides = finding.first, finding.again
    return -finding.draws, *((str(s.site), *s[1:], list(s.site.lines())) for s in sides)


def report_on(
    folder: Path,
    leg: int | None,
    allow: Sequence[str],
    progress: ShowProgress,
    running: Sequence[str] = (),
    only_ours: bool = False,
) -> Report:
    """Judge a folder, or only what involves one leg.

    `allow` names places that may repeat, and `running` the programs that have outlived that leg.
    """
    found = read_folder(folder, progress)
    if only_ours:
        found.stretches = [s for s in found.stretches if s.generator.family is not Family.LIBRARY]
        found.notes = [note for note in found.notes if note.why in _OUR_REASONS]
    sites = allowed_sites(found.records(), allow, found.texts)

    def counts(record: Record) -> bool:
        return not (record.flags & Flag.ALLOWED or (sites and site_key(record) in sites))

    cases = judge(found, counts, leg, progress)
    wanted = sorted((finding_of(c, found.texts) for c in cases if c.involves_leg), key=_order)
    gaps = [gap for gap in _gaps(found, leg, allow, running) if gap.advice.kind not in allow]
    return Report(
        [finding for finding in wanted if not finding.advice.is_question],
        [*(finding for finding in wanted if finding.advice.is_question), *gaps],
        found.problems,
        sum(not (case.involves_leg or ADVICE[case.cause].is_question) for case in cases),
        _coverage(found, sum(not counts(record) for record in found.records())),
    )
