"""Derive the rational approximations in ``src/native/kernel/parstream_coefficients.h``.

The header is part of the stream's definition and must never change. This script records
where its numbers come from: ``python tools/fit_normal.py`` prints it (needs mpmath).
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60
NODES = 160
ROUNDS = 30
CENTRE_FROM = mp.mpf(1) / 128  # the centre is u (1 - u) >= CENTRE_FROM


def quantile(p: mp.mpf) -> mp.mpf:
    """Return the z > 0 whose upper tail has probability p."""
    return mp.sqrt(2) * mp.erfinv(1 - 2 * p)


def centre(r: mp.mpf) -> mp.mpf:
    """Return z / (u - 1/2) as a function of r = u (1 - u)."""
    q = mp.sqrt(mp.mpf(1) / 4 - r)
    return quantile(mp.mpf(1) / 2 - q) / q


def tail(w: mp.mpf) -> mp.mpf:
    """Return |z| as a function of w = -log(min(u, 1 - u))."""
    return quantile(mp.exp(-w))


def fit(
    function: Callable[[mp.mpf], mp.mpf], low: mp.mpf, high: mp.mpf, degree: int
) -> tuple[list[mp.mpf], list[mp.mpf], mp.mpf]:
    """Return numerator, monic denominator (highest power first) and largest relative error.

    Linearised least squares, reweighted by Lawson's rule towards the minimax solution.
    """
    spread = [(1 - mp.cos(mp.pi * (k + 0.5) / NODES)) / 2 for k in range(NODES)]
    xs = [low * (high / low) ** s for s in spread]
    ys = [function(x) for x in xs]
    below, weights = [mp.mpf(1)] * NODES, [mp.mpf(1)] * NODES
    for round_ in range(ROUNDS):
        rows, right = [], []
        for x, y, b, weight in zip(xs, ys, below, weights, strict=True):
            scale = mp.sqrt(weight) / (y * b)
            powers = [scale * x**k for k in range(degree, -1, -1)]
            rows.append(powers + [-y * p for p in powers[1:]])
            right.append(y * powers[0])
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(right))[0])
        top, bottom = solution[: degree + 1], [mp.mpf(1), *solution[degree + 1 :]]
        below = [horner(bottom, x) for x in xs]
        errors = [abs(horner(top, x) / b / y - 1) for x, y, b in zip(xs, ys, below, strict=True)]
        if round_ >= 4:
            weights = [w * e / max(errors) for w, e in zip(weights, errors, strict=True)]
    return top, bottom, max(errors)


def horner(coefficients: list[mp.mpf], x: mp.mpf) -> mp.mpf:
    """Evaluate a polynomial given highest power first."""
    total = mp.mpf(0)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


def emit(name: str, top: list[mp.mpf], bottom: list[mp.mpf], error: mp.mpf) -> None:
    """Print one approximation as C."""
    print(f"\n/* Highest power first; relative error {float(error):.1e} before rounding. */")
    print(f"#define PARSTREAM_{name}_DEGREE_ {len(top) - 1}")
    for part, values in (("TOP", top), ("BOTTOM", bottom)):
        print(f"#define PARSTREAM_{name}_{part}_ {{ \\")
        for i in range(0, len(values), 3):
            print("    " + " ".join(f"{float(v)!r}," for v in values[i : i + 3]) + " \\")
        print("}")


def main() -> None:
    """Print the header."""
    print("/* Made by tools/fit_normal.py. These numbers define the normals: never change them.")
    print(" * They are macros, since a device cannot read the host's arrays, and decimal, as C++11")
    print(" * demands. */")
    print(f"#define PARSTREAM_CENTRE_FROM_ {float(CENTRE_FROM)}")
    emit("CENTRE", *fit(centre, CENTRE_FROM, mp.mpf(1) / 4, 10))
    emit("TAIL", *fit(tail, mp.mpf("4.83"), mp.mpf("36.75"), 9))


if __name__ == "__main__":
    main()
