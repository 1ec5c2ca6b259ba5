"""The ``parstream`` command."""

import argparse
import importlib
import sys
import time
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._errors import LaunchError, ParstreamError
from .._platform import calls
from ._terminal import buffer_output, drop_output, is_speaker

__all__ = ["main"]

_COMMANDS = ("run", "audit", "check", "draw", "lammps", "seeds", "config", "info")
_HEAD_START_SECONDS = 3
_EPILOG = """\
examples:
  mpiexec -n 4 parstream run --replica 7 python md.py
  parstream audit mpiexec -n 4 python run.py
  mpiexec -n 4 parstream check --seed 12345
  parstream draw --seed 12345 --rank 3 --count 5
  mpiexec -n 4 parstream lammps --replica 7 lmp -in in.melt
  parstream seeds --seed 12345 --ranks 64 --count 10
  parstream info

Numbers may be written as 2^64-1, 2**64, 1e18, 0x10 or 1_000, up to 2^1024.
python -m parstream is the same command.
Exit status: 0 when all is well, 1 on findings or a broken launch, 2 on bad usage or a file that
cannot be used."""


class _Parser(argparse.ArgumentParser):
    """A parser that keeps the layout of examples and reports a mistake in one line."""

    def __init__(self, **options: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=layout, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def _parser(wanted: str = "") -> argparse.ArgumentParser:
    """Return it for all commands, or only for the one that is wanted, which imports less."""
    parser = _Parser(
        prog="parstream",
        description="Provably disjoint RANMAR streams for MPI simulations.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"parstream {calls.VERSION}")
    commands = parser.add_subparsers(required=True, metavar="{" + ",".join(_COMMANDS) + "}")
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        module = importlib.import_module(f"._{name}", __package__)
        summary, _, examples = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(name, help=summary, description=summary, epilog=examples)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    buffer_output()
    status = _status_of(arguments)
    if status and not is_speaker():
        # Launchers kill the job at the first failure, so let rank 0 say why before that.
        time.sleep(_HEAD_START_SECONDS)
    return status


def _status_of(arguments: Sequence[str] | None) -> int:
    speaks = is_speaker()

    def say(level: str, message: object) -> None:
        if speaks:
            line = "; ".join(str(message).splitlines())
            print(f"parstream: {level}: {line}", file=sys.stderr, flush=True)

    words = sys.argv[1:] if arguments is None else list(arguments)
    try:
        options = _parser(*words[:1]).parse_args(words)
        speaks |= words[0] == "draw"  # there, each process has troubles of its own
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            status: int = options.run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        drop_output()
        return 0
    except KeyboardInterrupt:
        return 130
    except LaunchError as error:
        speaks = True  # the first process to fail may get the others killed
        say("LaunchError", error)
        return 1
    except (ParstreamError, ValueError, TypeError, OSError, RuntimeError) as error:
        say("error", error)
        return 2
