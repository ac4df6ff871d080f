#!/usr/bin/python3
"""Print include/evenly/samplers/detail/sobol_table.hpp from SciPy's copy of Joe and Kuo's direction numbers.

The table is one stream of bits, lowest first, six to a character. Each dimension has its degree s in 5 bits,
the s - 1 inner coefficients of its polynomial, and then m_1 to m_s, where m_k takes k - 1 bits because it is
odd. Strings compile far faster than lists of numbers; they are cut into pieces for compilers' limits.
"""

import textwrap
from importlib.resources import files
from pathlib import Path
from typing import Iterator

import numpy

ZERO = "@"  # Stands for 0. From here on only the backslash and DEL need escapes, and there are no trigraphs.
LINE_LENGTH = 1000
LINES_IN_PIECE = 16
NOTICE_START = "Copyright (c) 2008, Frances Y. Kuo and Stephen Joe"
LICENSE = Path(__file__).resolve().parent.parent / "LICENSE"


def low_bits(value: int, count: int) -> list[int]:
    return [(value >> place) & 1 for place in range(count)]


def dimension_bits(polynomial: int, initial: list[int]) -> Iterator[int]:
    degree = polynomial.bit_length() - 1
    yield from low_bits(degree, 5)
    yield from low_bits(polynomial >> 1, degree - 1)
    for k in range(1, degree + 1):
        yield from low_bits(initial[k - 1] >> 1, k - 1)


def character(bits: list[int]) -> str:
    letter = chr(ord(ZERO) + sum(bit << place for place, bit in enumerate(bits)))
    return {"\\": "\\\\", "\x7f": "\\177"}.get(letter, letter)


def notice() -> str:
    with open(LICENSE, encoding="utf-8") as licence:
        text = NOTICE_START + licence.read().split(NOTICE_START)[1]
    return textwrap.indent(text, "// ", lambda line: True).replace("// \n", "//\n")


def main() -> None:
    with files("scipy.stats").joinpath("_sobol_direction_numbers.npz").open("rb") as source:
        table = numpy.load(source)
        polynomials, initials = table["poly"].tolist(), table["vinit"].tolist()
    bits = [bit for entry in zip(polynomials, initials) for bit in dimension_bits(*entry)]
    letters = [character(bits[at:at + 6]) for at in range(0, len(bits), 6)]
    lines = ['"' + "".join(letters[at:at + LINE_LENGTH]) + '"' for at in range(0, len(letters), LINE_LENGTH)]
    pieces = ["\n".join(lines[at:at + LINES_IN_PIECE]) for at in range(0, len(lines), LINES_IN_PIECE)]
    body = ",\n".join(pieces)
    print(f"""#pragma once

// Joe and Kuo's direction numbers (new-joe-kuo-6.21201). Made by scripts/make_sobol_table.py; do not edit.
//
{notice()}
#include <cstddef>

namespace evenly::detail {{

inline constexpr std::size_t sobol_table_dimensions = {len(polynomials)};
inline constexpr char sobol_table_zero = '{ZERO}';

// clang-format off
// NOLINTBEGIN
inline constexpr const char* sobol_table[] = {{
{body}}};
// NOLINTEND
// clang-format on

}}  // namespace evenly::detail""")


if __name__ == "__main__":
    main()
