"""Write the Fortran module from its template: Fortran 2008 needs a procedure per rank and kind.

python expand.py TEMPLATE OUTPUT
"""

import re
import sys
from collections.abc import Iterator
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


def _fills() -> Iterator[dict[str, str]]:
    """Yield the words for each specific way to fill an array from a stream.

    The compiler's time grows steeply with the rank, so only the first three go beyond rank 7.
    """
    plain = {"n": "", "wide_n": "", "bound": "", "c_bound": "", "arrays": "low_rank"}
    reals = [(kind, "", "c_double") for kind in ("random", "normal", "ranmar", "exponential")]
    reals += [(kind, "_float", "c_float") for kind in ("random", "normal", "ranmar")]
    for index, (kind, suffix, c_type) in enumerate(reals):
        names = {"generic": kind, "function": kind + suffix, "fill": kind + suffix}
        yield (
            plain | names | {"value": f"real({c_type})"} | ({"arrays": "rank"} if index < 3 else {})
        )
    yield (
        plain | dict.fromkeys(("generic", "function", "fill"), "words") | {"value": "integer(wide)"}
    )
    for bits, function in (("32", "integers32"), ("64", "integers")):
        for bound in BITS:
            yield plain | {
                "generic": "integers",
                "function": function,
                "fill": f"integers_{bits}_{bound}",
                "value": f"integer(c_int{bits}_t)",
                "n": "n, ",
                "wide_n": "int(n, wide), ",
                "bound": f"integer(c_int{bound}_t), intent(in) :: n",
                "c_bound": "integer(wide), value :: n",
            }


BITS = "32", "64"
RANKS = [{"rank": str(rank), "colons": ",".join(":" * rank)} for rank in range(1, 16)]
LOOPS = {
    "fill": list(_fills()),
    "function": list({fill["function"]: fill for fill in _fills()}.values()),
    "rank": RANKS,
    "low_rank": RANKS[:7],
    "single": [{"single": kind} for kind in ("random", "normal", "exponential")],
    **{name: [{name: bits} for bits in BITS] for name in ("seed", "job", "step", "id")},
    "method": [
        _method("words", "integer(wide)", "ids"),
        *(_method(name, "real(c_double)", "ids") for name in ("random", "normal")),
        *(_method(f"pair_{n}", "real(c_double)", "first", "second") for n in ("random", "normal")),
    ],
    "particles": [
        {"kind": "words", "value": "integer(wide)"},
        *(
            {"kind": kind, "value": "real(c_double)"}
            for kind in ("random", "normal", "exponential")
        ),
    ],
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


def main(template: Path, output: Path) -> None:
    """Put in the files that ``!include NAME`` names, expand, and drop lines of only blanks."""
    text = re.sub(
        r"(?m)^!include (\S+)\n",
        lambda line: template.with_name(line[1]).read_text(),
        template.read_text(),
    )
    output.write_text(re.sub(r"(?m)^ +\n", "", expand(text)))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
