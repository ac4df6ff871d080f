#!/usr/bin/python3
"""Print the coefficients of `normal_centre` in include/evenly/inputs/detail/normal_kernel.hpp. Needs mpmath.

With w = -log(4 u (1 - u)), the normal quantile divided by u - 1/2 is smooth in w (Giles, "Approximating the
erfinv function", 2011). This interpolates it at Chebyshev nodes.
"""

import mpmath  # type: ignore[import]

HALF_RANGE = 3.125
TERMS = 24


def quantile_ratio(centred_w: mpmath.mpf) -> mpmath.mpf:
    x = mpmath.sqrt(1 - mpmath.exp(-(centred_w + HALF_RANGE)))
    return 2 * mpmath.sqrt(2) * mpmath.erfinv(x) / x


def main() -> None:
    mpmath.mp.dps = 60
    coefficients = mpmath.chebyfit(quantile_ratio, [-HALF_RANGE, HALF_RANGE], TERMS)
    print(", ".join(repr(float(c)) for c in reversed(coefficients)))


if __name__ == "__main__":
    main()
