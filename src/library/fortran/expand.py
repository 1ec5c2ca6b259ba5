"""Write the Fortran module from its template: Fortran 2008 needs a procedure per rank and kind.

python expand.py TEMPLATE OUTPUT
"""

import re
import sys
from pathlib import Path
from string import Template


def _method(name: str, value: str, *ids: str) -> dict[str, str]:
    """Return the words for a method of a noise, which takes one argument of ids or two."""
    return {
        "method": name,
        "value": value,
        "ids": ", ".join(ids),
        "first": ids[0],
        "second": ids[-1],
        "listed": ", ".join(f"[int({each}, wide)]" for each in ids),
        "widened": ", ".join(f"widened_${{id}}({each})" for each in ids),
    }


LOOPS = {
    "kind": [{"kind": kind} for kind in ("random", "normal", "ranmar")],
    "rank": [{"rank": str(rank)} for rank in range(16)],
    "array": [{"array": str(rank), "colons": ",".join(":" * rank)} for rank in range(1, 16)],
    "method": [
        _method("words", "integer(wide)", "ids"),
        *(_method(name, "real(c_double)", "ids") for name in ("random", "normal")),
        *(_method(f"pair_{n}", "real(c_double)", "first", "second") for n in ("random", "normal")),
    ],
    "step": [{"step": bits} for bits in ("32", "64")],
    "id": [{"id": bits} for bits in ("32", "64")],
    "form": [{"form": form} for form in ("value", "row", "column", "table")],
    "table": [
        {"table": "column", "colons": ":", "axis": "1", "width": "1_wide"},
        {"table": "table", "colons": ":,:", "axis": "2", "width": "size(out, 1, wide)"},
    ],
}


def expand(text: str) -> str:
    """Repeat the lines between ``!for NAME`` and ``!end NAME``, once for each entry of the loop."""

    def repeat(loop: re.Match[str]) -> str:
        body = Template(loop[2])
        return "".join(expand(body.safe_substitute(values)) for values in LOOPS[loop[1]])

    return re.sub(r"(?ms)^!for (\w+)\n(.*?)^!end \1\n", repeat, text)


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(expand(Path(sys.argv[1]).read_text()))
