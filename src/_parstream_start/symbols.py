"""Putting the frames of compiled code into words, with addr2line from binutils.

src/native/places/sites.c writes each as an offset, the time of its file, and that file's path.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable

__all__ = ["START", "frames_in", "look_up", "place_of"]

START, _BETWEEN = "\x1d", "\x1f"
# What lies between the program and its generator: by a file, and by a function.
_LIBRARY_FILES = re.compile(r"^/usr/include/|/include/c\+\+/|/parstream\w*\.(h|hpp|f90):")
_LIBRARY_FUNCTIONS = re.compile(r"std::|__gnu_cxx::|gsl_r|parstream(_|::)|_start$")
_FORTRAN = re.compile(r"__(\w+)_MOD_(\w+)")


def frames_in(text: str) -> list[str]:
    """Return the frames of a place, or none if it is not in compiled code."""
    return text[1:].split(_BETWEEN) if text.startswith(START) else []


def _plain(function: str) -> str:
    """Leave out the types, and the name that a compiler gives to a part or a copy."""
    function = function.replace("(anonymous namespace)::", "")
    while (shorter := re.sub(r"<[^<>]*>|\([^()]*\)|\[[^][]*]", "", function)) != function:
        function = shorter
    words = [word for word in function.split() if word not in ("const", "&", "&&")]
    name = _FORTRAN.sub(r"\1::\2", words[-1].partition(".")[0]) if words else "??"
    return "main" if name == "MAIN__" else name


def _lines_of(path: str, offsets: list[str]) -> list[list[tuple[str, str]]]:
    """Return for each offset its function and line, and those that it is inlined into."""
    tool = shutil.which("addr2line") or shutil.which("llvm-addr2line")
    if not tool:
        return []
    words = [tool, "--addresses", "--functions", "--inlines", "--demangle", "--exe", path]
    asked = "".join(f"0x{offset}\n" for offset in offsets).encode()
    output = os.fsdecode(subprocess.run(words, input=asked, capture_output=True).stdout)
    answers = (part.splitlines() for part in re.split(r"(?m)^0x[0-9a-f]+\n", output)[1:])
    return [list(zip(lines[::2], lines[1::2], strict=False)) for lines in answers]


def _in_words(function: str, line: str, fallback: str) -> str:
    file, _, number = line.partition(" (discriminator")[0].rpartition(":")
    function = _plain(function)
    if number.isdecimal() and int(number) and file != "??":
        return f"{os.path.normpath(file)}:{number}" + f" in {function}" * (function != "??")
    return fallback if function == "??" else f"{function} in {fallback.rpartition('+')[0]}"


def look_up(frames: Iterable[str]) -> dict[str, list[str]]:
    """Return the lines of those frames whose files are still as they were."""
    by_file: dict[str, dict[str, str]] = {}
    for frame in frames:
        offset, _, file = frame.partition(" ")
        if re.fullmatch("[0-9a-f]+", offset):
            by_file.setdefault(file, {})[offset] = frame
    found = {}
    for file, wanted in by_file.items():
        time, _, path = file.partition(" ")
        if os.path.isfile(path) and str(os.stat(path).st_mtime_ns) == time:
            for frame, lines in zip(wanted.values(), _lines_of(path, list(wanted)), strict=False):
                found[frame] = [_in_words(*line, _by_offset(frame)) for line in lines]
    return found


def _by_offset(frame: str) -> str:
    return f"{os.path.basename(frame.split(' ', 2)[-1])}+0x{frame.partition(' ')[0]}"


def _is_librarys(line: str) -> bool:
    first, _, second = line.partition(" in ")
    return bool(_LIBRARY_FILES.search(line)) or any(map(_LIBRARY_FUNCTIONS.match, (first, second)))


def place_of(text: str, known: dict[str, list[str]]) -> list[str]:
    """Return the program's own lines at a place, inner ones first."""
    lines = [line for frame in frames_in(text) for line in known.get(frame) or [_by_offset(frame)]]
    # If our library is linked statically, its inner functions come before the one that was called.
    ours = [at for at, line in enumerate(lines) if re.search(r"(^| in )(parstream|ps)_", line)]
    lines = lines[ours[-1] + 1 :] if ours else lines
    return list(dict.fromkeys(line for line in lines if not _is_librarys(line))) or lines[:1]
