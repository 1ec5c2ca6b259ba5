"""Compute the layers of the exponential ziggurat (Marsaglia and Tsang, 2000) as a C header.

    python tools/exponential_layers.py > src/kernel/exponential_layers.h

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
    print("/* A 53-bit integer times `step` is a point of the layer. Below `limit` it lies")
    print(" * under the curve. `height` is that of the curve at the layer's right edge. */")
    print("static const struct {\n    double step, limit, height;\n} EXPONENTIAL_LAYERS[] = {")
    for sure, edge, right in zip(inner, outer, x, strict=True):
        limit = int(sure / edge * SCALE) // 2 * 2
        print(f"    {{{float(edge / SCALE).hex()}, {limit}.0, {float((-right).exp()).hex()}}},")
    print("};")


if __name__ == "__main__":
    main()
