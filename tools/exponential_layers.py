"""Compute the layers of the exponential ziggurat (Marsaglia and Tsang, 2000) as a C header.

    python tools/exponential_layers.py > src/native/kernel/exponential_layers.h

With 256 layers, correctly rounded, and limits rounded down to even, they give NumPy's exponentials.
"""

from decimal import Decimal, getcontext

LAYERS, SCALE = 256, 2**53
getcontext().prec = 60


def edges(last: Decimal) -> list[Decimal]:
    """Return the right edges from the bottom layer up, as far as they stay below the peak."""
    area, found = (last + 1) * (-last).exp(), [last]
    while len(found) < LAYERS and (height := area / found[-1] + (-found[-1]).exp()) < 1:
        found.append(-height.ln())
    return found


def print_rows(items: list[str], per_line: int) -> None:
    """Print the rest of an array."""
    for start in range(0, len(items), per_line):
        print("   ", *items[start : start + per_line])
    print("};")


def main() -> None:
    low, high = Decimal(7), Decimal(8)
    for _ in range(150):  # find the edge for which the top layer ends at the peak
        middle = (low + high) / 2
        low, high = (low, middle) if len(edges(middle)) == LAYERS else (middle, high)
    x = [Decimal(0), *edges(low)[: LAYERS - 1][::-1]]
    # Layer 0 is the base, widened by the area of the tail.
    inner, outer = [low, *x[:-1]], [low + 1, *x[1:]]
    print("/* Made by tools/exponential_layers.py. These numbers define the exponentials. */")
    print(f"static const double EXPONENTIAL_TAIL = {float(low).hex()};\n")
    print("static const ps_layer EXPONENTIAL_LAYERS[] = {")
    rows = (
        f"{{{float(edge / SCALE).hex()}, {int(sure / edge * SCALE) // 2 * 2}u}},"
        for sure, edge in zip(inner, outer, strict=True)
    )
    print_rows(list(rows), 2)
    print("\n/* Of the curve, at each layer's right edge. */")
    print("static const double EXPONENTIAL_HEIGHTS[] = {")
    print_rows([f"{float((-edge).exp()).hex()}," for edge in x], 4)


if __name__ == "__main__":
    main()
