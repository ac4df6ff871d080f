"""Checks the rules of docs/architecture.md on includes and names, and that docs/reference.md has every public name."""

import re
import sys
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parent.parent
HEADERS = ROOT / "include" / "evenly"
# A folder includes only from those before it. Elsewhere than at the top, detail/ is part of its parent.
FOLDERS = ["detail/compile", "detail", "detail/simd", "detail/numerics", "core", "csv", "samplers", "inputs",
           "dependence", "execution", "estimate", "conditional", "strata", "quality", "runs", "program", "fit",
           "analysis", "rare", "report"]
# These hold internals, and so need no detail/ of their own.
INTERNAL_FOLDERS = {"csv", "execution", "fit"}
MOST_LOOSE_INTERNALS = 6
TYPE_NAME = re.compile(r"^(?:requires.* )?(?:class|struct|enum class|concept|using) (\w+)", re.M)
FUNCTION_NAME = re.compile(r"^(?!template|requires.*class|//|EVENLY_EXTERN)\w[^=\n]*?[\w>&] (\w+)\(", re.M)
NOT_CODE = re.compile(r'''R"(\w*)\(.*?\)\1"|'\\?.'|"(?:\\.|[^"\\])*"|//[^\n]*''', re.S)
WINDOWS_MACRO = re.compile(r"\b(?:near|far|small|hyper|pascal|cdecl|interface)\b")


def folder_of(header: Path) -> str:
    return header.parent.as_posix() if header.parts[0] == "detail" else header.parts[0]


def include_faults(folder: str, text: str) -> Iterator[str]:
    if folder not in FOLDERS:
        yield "is in a folder that has no place in the order"
        return
    place = FOLDERS.index(folder)
    # Nothing builds on dependence/, which needs Eigen, or on program/, which needs POSIX.
    allowed = (set(FOLDERS[:place]) - {"dependence", "program"}) | {folder}
    for other in re.findall(r'^#include ["<]evenly/([\w/.]+)', text, re.M):
        if folder_of(Path(other)) not in allowed:
            yield f"includes {other}, which comes later in the order"
    if place <= FOLDERS.index("samplers") and re.search(r"#include <(boost|Eigen|mpi)", text):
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
    if len(list((HEADERS / "detail").glob("*.hpp"))) > MOST_LOOSE_INTERNALS:
        yield f"detail/ has more than {MOST_LOOSE_INTERNALS} loose files; move some beside what they serve"
    for folder in sorted({folder.split("/")[0] for folder in FOLDERS}):
        if not list((ROOT / "tests" / folder).glob("*.cpp")):
            yield f"{folder}/ has no tests in tests/{folder}/"
    for path in sorted(HEADERS.rglob("*.hpp")):
        name, text = path.relative_to(HEADERS), path.read_text(encoding="utf-8")
        if len(name.parts) > 1:
            yield from (f"{name} {fault}" for fault in include_faults(folder_of(name), text))
        for word in sorted(set(WINDOWS_MACRO.findall(NOT_CODE.sub("", text)))):
            yield f"{name} has a name {word}, which <windows.h> defines as a macro"
        is_internal = name.parts[0] in INTERNAL_FOLDERS and "\nnamespace evenly {" not in text
        if "detail" not in name.parts and not is_internal:
            yield from (f"{name} {fault}" for fault in public_faults(text, reference))


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
