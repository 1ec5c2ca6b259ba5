"""The page on Python's names, as Markdown that reads well in the repository and on the site."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import parstream

SECTIONS = {
    "Streams": "Stream",
    "Noises": "Noise ParticleGenerator",
    "Checks": "check_overlap distance allow_repeats OverlapReport Finding",
    "Slurm": "slurm.job_index",
    "LAMMPS": "lammps.attach_langevin lammps.Thermostat lammps.RanMars",
    "Other generators": "Random Ranmar Jump",
    "Compiling": "get_include",
    "Errors and warnings": "ParstreamError BlockExhaustedError LaunchError CheckpointError "
    "OverlapError OverlapWarning CorrelationWarning",
}
MADE_BY_US = "Noise", "ParticleGenerator", "OverlapReport", "Finding", "Thermostat"
INTRODUCTION = """This page has the docstrings, which `help()` shows too. `import parstream` does not start MPI.

- Every rank of the communicator must make a *collective* call, and it raises on all of them or none. No other call communicates.
- A *block* is the part of the sequence that belongs to one rank. A *job* is one replica, with a block for each rank.
- A *draw* is one step of RANMAR. Positions and lengths count draws. A double, a normal or a 64-bit *word* takes three."""  # noqa: E501


def parameters_of(function: Any) -> list[inspect.Parameter]:
    """Return them without `self`."""
    function = function.__init__ if isinstance(function, type) else function
    return [each for each in inspect.signature(function).parameters.values() if each.name != "self"]


def signature(name: str, function: Any) -> str:
    """Return how a function is called, without annotations."""
    plain = [each.replace(annotation=each.empty) for each in parameters_of(function)]
    text = re.sub(r"<class '(?:\w+\.)*(\w+)'>", r"\1", str(inspect.Signature(plain)))
    return f"```text\n{name}{text}\n```"


def prose(text: str) -> str:
    """Return reStructuredText's paragraphs as Markdown, with each definition as an item."""

    def item(found: re.Match[str]) -> str:
        name, _, kind = found[1].partition(" : ")
        name = name if name.startswith('"') else f"`{name}`"
        return f"- {name}{f' ({kind})' * bool(kind)}: {' '.join(found[2].split())}\n"

    text = re.sub(r"(?m)^(\S.*)\n((?: +\S.*\n?)+)", item, text)
    return text.replace("``", "`").strip()


def docstring(owner: Any, name: str) -> Iterator[str]:
    """Yield its parts. If it lists parameters, those must be the real ones."""
    summary, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(owner) or "")
    yield prose(summary)
    for title, text in zip(rest[::2], rest[1::2], strict=True):
        if title == "Parameters":
            listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^(\S[^:\n]*)", text)))
            if sorted(listed) != sorted(each.name for each in parameters_of(owner)):
                raise SystemExit(f"the docstring of {name} lists other parameters than it has")
        yield f"**{title}**"
        yield (
            f"```pycon\n{textwrap.dedent(text).strip()}\n```"
            if title == "Examples"
            else prose(text)
        )


def members_of(owner: Any) -> Iterator[tuple[str, Any]]:
    """Yield the public methods and properties that we have given a class."""
    ours = [base for base in owner.__mro__ if base.__module__.startswith("parstream")]
    for name in dict.fromkeys(name for base in ours for name in vars(base) if name[0] != "_"):
        member = getattr(owner, name, None)
        if (callable(member) or inspect.isdatadescriptor(member)) and member.__doc__:
            yield name, member


def described(path: str) -> Iterator[str]:
    """Yield the parts for a public name."""
    owner, name = attrgetter(path)(parstream), path.rpartition(".")[2]
    is_class = isinstance(owner, type)
    yield f"### {name}"
    if not (name in MADE_BY_US or (is_class and issubclass(owner, Exception))):
        yield signature(f"parstream.{path}", owner)
    yield from docstring(owner, name)
    for part, member in members_of(owner) if is_class else ():
        yield f"#### {name}.{part}"
        if inspect.isroutine(member) and not inspect.ismethoddescriptor(member):
            yield signature(part, member)
        yield from docstring(member, f"{name}.{part}")


def python() -> Iterator[str]:
    """Python"""
    yield INTRODUCTION
    for title, names in SECTIONS.items():
        yield f"## {title}"
        for path in names.split():
            yield from described(path)
