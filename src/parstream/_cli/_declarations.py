"""The options that declare a repeat as meant, on the command line and in pyproject.toml."""

import argparse
import os
import sys
from pathlib import Path

from .._arguments import Declaration

__all__ = ["add_declarations", "declarations_of", "declared_in_file"]

_OPTIONS = {
    "per-rank": "a place whose seed is equal on all ranks by mistake; parstream run gives each "
    "rank its own numbers there",
    "all-ranks": "one whose numbers are meant to be equal on the ranks of one launch",
    "all-replicas": "one that builds the system, and so has the same numbers in every run",
    "allow": "one that may repeat in any way; or a library that is not followed, as JAX. A place "
    "is a line, a file or a style, as run.py:12, run.py or 'fix langevin'",
}
_FILE = "pyproject.toml"


def _place(text: str) -> str:
    if not (text.strip() and text.isprintable()):
        raise argparse.ArgumentTypeError(f"{text!r} names no place: is a variable unset?")
    return text.strip()


def add_declarations(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    for option, words in _OPTIONS.items():
        parser.add_argument(
            f"--{option}", action="append", default=[], type=_place, metavar="PLACE", help=words
        )


def _from_file(path: Path) -> list[Declaration]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    try:
        table = tomllib.loads(path.read_text("utf-8-sig")).get("tool", {}).get("parstream", {})
        entries = table.items()
    except (ValueError, AttributeError) as error:
        raise ValueError(f"{path} cannot be read: {error}. It must be TOML, in UTF-8") from None
    declarations: list[Declaration] = []
    for option, places in entries:
        if option not in _OPTIONS:
            raise ValueError(
                f"[tool.parstream] in {path} has the unknown key {option!r}: use "
                f"{', '.join(_OPTIONS)}"
            )
        if not (isinstance(places, list) and all(isinstance(p, str) and p.strip() for p in places)):
            raise ValueError(
                f"{option} in {path} is {places!r}: give a list of places, as in "
                f'{option} = ["run.py:12"]'
            )
        declarations += (Declaration(option, place.strip(), str(path)) for place in places)
    return declarations


def declared_in_file() -> list[Declaration]:
    """Return those of the nearest pyproject.toml, here or above."""
    paths = (folder / _FILE for folder in (Path.cwd(), *Path.cwd().parents))
    nearest = next(filter(os.path.isfile, paths), None)
    return _from_file(nearest) if nearest else []


def declarations_of(options: argparse.Namespace) -> list[Declaration]:
    """Return those of the command line, and then those of the file."""
    given = [
        Declaration(option, place)
        for option in _OPTIONS
        for place in getattr(options, option.replace("-", "_"))
    ]
    return given + declared_in_file()
