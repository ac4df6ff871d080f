"""Checks the rules of docs/architecture.md on includes, and that docs/reference.md has every public name."""

import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parent.parent
HEADERS = ROOT / "include" / "evenly"
FOLDERS = ["detail", "core", "samplers", "inputs", "dependence", "estimate", "conditional", "strata", "quality"]
TYPE_NAME = re.compile(r"^(?:requires.* )?(?:class|struct|enum class|concept|using) (\w+)", re.M)
FUNCTION_NAME = re.compile(r"^(?!template|requires.*class|//)\w[^=\n]*?[\w>&] (\w+)\(", re.M)


def include_faults(folder: str, text: str) -> Iterator[str]:
    # Nothing builds on dependence/, which needs Eigen.
    allowed = ({"core", *FOLDERS[:FOLDERS.index(folder)]} - {"dependence"}) | {folder}
    for other in re.findall(r'#include "evenly/(\w+)/', text):
        if other not in allowed:
            yield f"includes from {other}/"
    if folder in ("detail", "core", "samplers") and re.search(r"#include <(boost|Eigen|mpi)", text):
        yield "needs more than the standard library"


def public_faults(text: str, reference: str) -> Iterator[str]:
    if ") {" in text and len(re.findall(r"/(push|pop)_warnings.hpp", text)) != 2:
        yield "is not wrapped in push_warnings.hpp and pop_warnings.hpp"
    public = re.sub(r"^namespace detail \{.*?^\}  // namespace detail$", "", text, flags=re.M | re.S)
    for name in set(TYPE_NAME.findall(public) + FUNCTION_NAME.findall(public)) - {"process_group"}:
        if not re.search(rf"`{name}\b", reference):
            yield f"has {name}, which the reference lacks"


def faults() -> Iterator[str]:
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    for path in sorted(HEADERS.rglob("*.hpp")):
        name, text = path.relative_to(HEADERS), path.read_text(encoding="utf-8")
        if len(name.parts) > 1:
            yield from (f"{name} {fault}" for fault in include_faults(name.parts[0], text))
        if "detail" not in name.parts:
            yield from (f"{name} {fault}" for fault in public_faults(text, reference))


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
