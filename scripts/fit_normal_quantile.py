#!/usr/bin/python3
"""Print include/evenly/inputs/detail/normal_table.hpp. Needs mpmath.

Each piece interpolates the normal quantile at Chebyshev's extreme points. Its outer end is aimed a little inside the
next piece's rounded start, so that no value steps back at a join.
"""

import math

import mpmath  # type: ignore[import]

OCTAVES = 13
BITS = 5
TERMS = 8
ULPS_INSIDE = 0.25


def quantile(chance: mpmath.mpf) -> mpmath.mpf:
    return mpmath.sqrt(2) * mpmath.erfinv(2 * chance - 1)


def piece(start: mpmath.mpf, width: mpmath.mpf) -> list[float]:
    """The coefficients, in powers of the chance less `start`, for chances down to `start - width`."""
    offsets = [-width * (1 - mpmath.cospi(mpmath.mpf(k) / (TERMS - 1))) / 2 for k in range(TERMS)]
    values = [quantile(start + offset) for offset in offsets]
    # The rounding of the two ends is spread along a straight line, which keeps the polynomial smooth.
    at_start = float(values[0]) - values[0]
    end = float(values[-1])
    at_end = mpmath.mpf(end) + ULPS_INSIDE * math.ulp(end) - values[-1]
    values = [value + at_start - (at_end - at_start) * offset / width for value, offset in zip(values, offsets)]
    powers = mpmath.matrix([[(offset / width) ** k for k in range(TERMS)] for offset in offsets])
    scaled = mpmath.lu_solve(powers, mpmath.matrix(values))
    return [float(values[0])] + [float(scaled[k] / width**k) for k in range(1, TERMS)]


def main() -> None:
    mpmath.mp.dps = 50
    print("#pragma once\n\n// Made by scripts/fit_normal_quantile.py.\n")
    print('#include "evenly/inputs/detail/quantile_pieces.hpp"\n\nnamespace evenly::detail {\n')
    print(f"inline constexpr int normal_table_bits = {BITS};\n")
    print("// clang-format off")
    print(f"inline constexpr std::array<quantile_piece, {(OCTAVES << BITS) + 1}> normal_table = {{{{")
    for octave in range(OCTAVES):
        top = mpmath.ldexp(1, -1 - octave)
        width = mpmath.ldexp(top, -1 - BITS)
        for k in range(1 << BITS):
            print("{{" + ", ".join(repr(c) for c in piece(top - k * width, width)) + "}},")
    print("unsound_piece}};\n// clang-format on\n\n}  // namespace evenly::detail")


if __name__ == "__main__":
    main()
