"""What each leg was: its command, its replicas, its seeds and what it went on from."""

from collections import Counter, defaultdict
from operator import attrgetter

from ..judge import Judgement
from ..judge.repeats import grouped
from ..judge.restarts import continued_legs, is_loaded
from ..read.generators import Family
from ..read.places import place_in, printable
from ..read.records import Fact, Flag, Journals, Process, Stretch, Topic, counts, is_helper
from .data import LegRecord, Seeding

__all__ = ["records_of", "replicas_of"]


def replicas_of(process: Process) -> frozenset[int]:
    """Return the replica that its command gave a process, or else the jobs of its Streams."""
    return process.jobs if process.replica is None else frozenset([process.replica])


def _in_words(place: int, process: Process, found: Journals) -> str:
    return str(place_in(found.texts.get(place, "")).frame) or printable(process.program)


def _seedings(facts: list[Fact], libraries: dict[int, str], found: Journals) -> list[Seeding]:
    """`libraries` has the generator of each place that something was drawn from."""
    seeds: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    wanted = (fact for fact in facts if fact.topic == Topic.SEED and fact.place in libraries)
    for group in grouped(sorted(wanted, key=attrgetter("process.rank")), attrgetter("place")):
        process, _, place, _ = group[0]
        given = dict.fromkeys(fact.text for fact in group)
        seeds[_in_words(place, process, found), libraries[place]] |= given
    return [
        Seeding(*key, list(map(printable, filter(None, given))), "" in given)
        for key, given in seeds.items()
    ]


def _sources(facts: list[Fact], loaded: dict[int, Stretch], found: Journals) -> list[str]:
    """Only our own generators and LAMMPS tell which file a state was in."""
    named = [fact for fact in facts if fact.topic == Topic.LOAD]
    sources = [printable(text) or "more" for text in dict.fromkeys(fact.text for fact in named)]
    told = {fact.place for fact in named}
    sources += (
        f"a stored state at {_in_words(place, stretch.process, found)}"
        for place, stretch in loaded.items()
        if place not in told
    )
    return list(dict.fromkeys(sources))


def records_of(found: Journals, judgement: Judgement) -> list[LegRecord]:
    """Return one for each leg, also for those that were dropped."""
    facts = {
        group[0].process.leg: group for group in grouped(found.facts, attrgetter("process.leg"))
    }
    records = {g[0].process.leg: g for g in grouped(found.records(), attrgetter("process.leg"))}
    processes = {group[0].leg: group for group in grouped(found.processes, attrgetter("leg"))}
    continued, set_up = continued_legs(judgement.sequences), Counter[int]()
    for stretch in judgement.set_up:
        set_up[stretch.process.leg] += stretch.end - stretch.start
    legs = []
    for number, leg in sorted((found.legs | found.dropped).items()):
        drawn, own = records.get(number, []), processes.get(number, [])
        stretches = [s for s in drawn if isinstance(s, Stretch) and not s.flags & Flag.RACED]
        # std::mt19937 shows its seed only at its first draw.
        libraries = {
            r.place if r.generator.is_coarse else r.made: r.generator.library for r in drawn
        }
        if len(stretches) < len(drawn):  # a noise has the seed of a Stream that may draw nothing
            libraries = {fact.place: "parstream" for fact in facts.get(number, ())} | libraries
        loaded = {
            s.made or s.place: s
            for s in stretches
            if is_loaded(s) and not is_helper(s) and s.generator.family is not Family.LAMMPS
        }
        declared = [*leg.declarations, *(each for run in leg.runs for each in run.declarations)]
        legs.append(
            LegRecord(
                number,
                printable(leg.name) or None,
                list(map(printable, leg.command)) or None,
                printable(leg.date) or None,
                leg.status,
                printable(leg.version) or None,
                number in found.dropped,
                sorted({replica for process in own for replica in replicas_of(process)}),
                max((max(process.size, process.rank + 1) for process in own), default=0),
                sum(s.end - s.start for s in stretches if counts(s)) - set_up[number],
                _seedings(facts.get(number, []), libraries, found),
                _sources(facts.get(number, []), loaded, found),
                sorted(continued.get(number, ())),
                list(dict.fromkeys(printable(f"--{d.option} {d.place}") for d in declared)),
                list(dict.fromkeys(printable(each) for run in leg.runs for each in run.options)),
            )
        )
    return legs
