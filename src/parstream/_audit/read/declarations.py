"""What the user has said about repeats that are meant."""

from collections import defaultdict
from collections.abc import Hashable

from ..._arguments import Declaration
from .places import is_named, site_key, site_of
from .records import Flag, Journals

__all__ = ["Declaration", "declare"]

_FLAGS = {"allow": Flag.ALLOWED, "all-ranks": Flag.ALL_RANKS, "all-replicas": Flag.ALL_REPLICAS}


def declare(found: Journals, declarations: list[Declaration]) -> set[Declaration]:
    """Flag the records at the declared places, and return the declarations that have named any."""
    examples = {site_key(record): record for record in found.records()} if declarations else {}
    flags: defaultdict[Hashable, int] = defaultdict(int)
    used = set()
    for key, record in examples.items():
        lines = list(site_of(record, found.texts).lines())
        lines += [record.process.program] * (record.place in found.compiled)
        for each in declarations:
            if any(is_named(line, each.place) for line in lines):
                flags[key] |= _FLAGS.get(each.option, 0)
                used.add(each)
    if used:
        found.stretches = [s._replace(flags=s.flags | flags[site_key(s)]) for s in found.stretches]
        found.steps = [s._replace(flags=s.flags | flags[site_key(s)]) for s in found.steps]
        for sample in found.samples:
            sample.flags |= flags[site_key(sample)]
    return used
