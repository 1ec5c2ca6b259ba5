"""What the audit has not seen."""

import os
import signal
from collections.abc import Iterator, Sequence

from ..read.declarations import Declaration
from ..read.places import is_named, place_in, printable
from ..read.records import Journals, Leg
from .advice import ADVICE
from .data import Gap

__all__ = ["ending", "gaps_in", "is_answer", "noted_gaps", "silent_ranks"]

# The commands that only queue a job, each with how to make it wait.
_SUBMITTERS = {"sbatch": "--wait", "qsub": "-W block=true or -sync y", "bsub": "-K"}
_WAITING = {"--wait", "-W", "-Wblock=true", "-sync", "-K"}


def silent_ranks(found: Journals, leg: int | None = None) -> int:
    """Return how many ranks, of launches that left some journal, left none."""
    launches: dict[tuple[int, int], set[int]] = {}
    for process in found.processes:
        if leg in (None, process.leg):
            launches.setdefault((process.leg, process.size), set()).add(process.rank)
    return sum(max(size - len(ranks), 0) for (_, size), ranks in launches.items())


def ending(status: int) -> str:
    """Return words for how a program has failed."""
    if status > 0 or -status not in signal.valid_signals():
        return f"failed with status {status}"
    return f"was ended by a signal ({signal.strsignal(-status)})"


def _why_empty(leg: Leg) -> str:
    names = [os.path.basename(word) for word in leg.command]
    if leg.status:
        return f"The program {ending(leg.status)}: make it run first"
    if names and names[0] in _SUBMITTERS and _WAITING.isdisjoint(leg.command):
        return f"{names[0]} returns before its job has run: give it {_SUBMITTERS[names[0]]}"
    if "parstream" not in names and any(name.startswith("lmp") for name in names):
        return "A plain LAMMPS is not followed: put parstream lammps --stock before it"
    if not leg.has_ended:
        return "It has not ended: judge it again later"
    return (
        "If the program does draw, its generator is none of those that parstream audit --help "
        "lists, or it ran on a node that cannot see the audit's folder"
    )


def noted_gaps(found: Journals, leg: int | None, problems: list[str]) -> Iterator[Gap]:
    """Yield the questions about what was in use and not followed."""
    for _, why, name, text in (note for note in found.notes if leg in (None, note.leg)):
        place, name = place_in(text), printable(name)
        lines = tuple(map(str, (place.frame, *place.callers)))
        if why == "broadcast":
            yield Gap(
                ADVICE[why],
                f"{name} gives all ranks the draws of rank 0, at {lines[0]}",
                name,
                lines,
            )
        elif why in ("file", "static"):
            how = (
                f"is linked {printable(text) or 'statically'}"
                if why == "static"
                else f"has {printable(text)}, which is not followed"
            )
            file = name.removeprefix(os.getcwd() + os.sep)
            yield Gap(ADVICE[f"not followed: {why}"], f"{file} {how}", name, (name,))
        elif advice := ADVICE.get(f"not followed: {why}"):
            used = f", but is in use at {lines[0]}" * bool(lines[0] and why != "start")
            yield Gap(advice, f"{name} is not followed{used}", name, lines)
        else:
            problems.append(
                f"{name} was not followed, for a reason that this release does not know, "
                f"{why!r}: judge it with a newer parstream"
            )


def _of_legs(found: Journals, leg: int | None, problems: list[str]) -> Iterator[Gap]:
    """A leg in question that is empty adds to the problems."""
    drawing = {record.process.leg for record in found.records()}
    for number, facts in found.legs.items():
        name = f"leg {number}" if len(found.legs) + len(found.dropped) > 1 else "this run"
        if number not in drawing and leg in (None, number):
            problems.append(
                f"nothing was drawn in {name} that the audit follows. {_why_empty(facts)}"
            )
        elif number not in drawing:
            yield Gap(ADVICE["empty leg"], f"no draw of {name} was seen", leg=number)
        elif facts.status:
            yield Gap(
                ADVICE["failed leg"], f"the program of {name} {ending(facts.status)}", leg=number
            )
        elif leg is None and not facts.has_ended:  # another may just be running beside this one
            yield Gap(ADVICE["failed leg"], f"{name} still runs, or its audit was killed")


def gaps_in(
    found: Journals, leg: int | None, running: Sequence[str], problems: list[str]
) -> Iterator[Gap]:
    """Yield a question for each. `running` names the programs that have outlived the leg."""
    yield from noted_gaps(found, leg, problems)
    if count := silent_ranks(found, leg):
        yield Gap(ADVICE["silent ranks"], f"{count:,} rank{'s' * (count > 1)} left no journal")
    if count := sum(p.is_unlooked and leg in (None, p.leg) for p in found.processes):
        processes = f"{count:,} process{'es' * (count > 1)}"
        yield Gap(ADVICE["last draws"], f"the last draws of {processes} may be missing")
    if running:
        names = printable(", ".join(sorted(set(running))))
        yield Gap(ADVICE["still running"], f"processes have outlived the program: {names}")
    yield from _of_legs(found, leg, problems)


def is_answer(declaration: Declaration, gap: Gap) -> bool:
    """Tell whether a declaration names a question's kind, its library or its place."""
    option, place, _ = declaration
    if option != "allow" and (option, gap.advice.kind) != ("all-ranks", "broadcast"):
        return False
    names = gap.advice.kind, gap.name.lower(), gap.name.lower().partition(" ")[0]
    return place.lower() in names or any(is_named(line, place) for line in gap.lines)
