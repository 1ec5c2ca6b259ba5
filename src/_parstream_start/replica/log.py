"""This process's replica, and what it tells the command, which prints on rank 0.

A line begins with its kind, which parstream/_cli/_run.py reads.
"""

import os

from ..follow import native

__all__ = ["has_seed", "leg", "note", "rank", "replica", "say", "start", "warn"]

replica = leg = rank = 0
has_seed = False  # --seed was given
_has_command = False  # it runs on this node, and so reads the log
_said: set[str] = set()


def start(*settings: int) -> None:
    """Take what `native.start_replica` has returned."""
    global replica, leg, rank, has_seed, _has_command
    replica, leg, rank = settings[:3]
    has_seed, _has_command = map(bool, settings[4:])
    note(f"rank {rank} {settings[3]}")


def _add(kind: str, name: str, text: str) -> None:
    if (name := kind + name) in _said:
        return
    _said.add(name)
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    is_new = native.log_once(ascii(name).encode(), f"{kind} {text}".encode(), kind == "fact")
    if is_new and not (_has_command or rank or kind == "fact"):
        os.write(2, f"parstream: {text}\n".encode())


def note(fact: str) -> None:
    """Give the command a fact by which it judges the run."""
    _add("fact", fact, fact)


def say(place: str, subject: str, outcome: str) -> None:
    """Say what has become of a seed or a state, once for each place and outcome."""
    name = f"{place} {subject.partition('(')[0]} {outcome}"
    _add("other" if rank else "seed", name, f"{place}: {subject} {outcome}")


def warn(text: str) -> None:
    """Say something that the user must not miss among many places."""
    _add("warning", text, text)
