"""Draws the plots in docs/images from the studies' tables. Needs Matplotlib and Pillow.

Usage: ./run study --csv build/tables && python3 scripts/draw_plots.py build/tables
"""

import csv
import importlib
import sys
from pathlib import Path
from typing import Any

pyplot: Any = importlib.import_module("matplotlib.pyplot")
image: Any = importlib.import_module("PIL.Image")

IMAGES = Path(__file__).resolve().parent.parent / "docs" / "images"
Rows = list[dict[str, str]]


def read(name: str) -> Rows:
    with open(Path(sys.argv[1]) / f"{name}.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def by_sampler(name: str) -> dict[str, Rows]:
    groups: dict[str, Rows] = {}
    for row in read(name):
        groups.setdefault(row["sampler"], []).append(row)
    return groups


def column(rows: Rows, name: str) -> list[float]:
    return [float(row[name]) for row in rows]


def save(figure: Any, name: str) -> None:
    path = IMAGES / f"{name}.png"
    figure.tight_layout()
    figure.savefig(path, dpi=100)
    image.open(path).convert("RGB").quantize(64, image.FASTOCTREE).save(path, optimize=True)


def scatter(axes: Any, title: str, rows: Rows, size: float) -> None:
    axes.scatter(column(rows, "x"), column(rows, "y"), s=size, linewidths=0)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect="equal")
    axes.set_title(title, fontsize=9)


def draw_points() -> None:
    figure, grid = pyplot.subplots(3, 5, figsize=(9.5, 6))
    for axes, (sampler, rows) in zip(grid.flat, by_sampler("guide_points").items()):
        for k in range(1, len(rows)):
            for draw_line in (axes.axhline, axes.axvline):
                draw_line(k / len(rows), color="0.85" if k % 4 else "0.5", linewidth=0.6, zorder=0)
        scatter(axes, sampler, rows, 22)
    save(figure, "points")


def draw_errors() -> None:
    figure, grid = pyplot.subplots(1, 2, figsize=(10, 4.2), sharey=True)
    models = dict.fromkeys(row["model"] for row in read("guide_errors"))
    for axes, model in zip(grid, models):
        for marker, (sampler, rows) in zip("ovs^Dx*", by_sampler("guide_errors").items()):
            own = [row for row in rows if row["model"] == model]
            axes.loglog(column(own, "runs"), column(own, "relative_error"), marker=marker, markersize=4, label=sampler)
        axes.set(xlabel="Runs in all, in 8 replicates", title=model)
        axes.grid(alpha=0.3)
    grid[0].set_ylabel("Relative standard error of the mean")
    grid[1].legend(loc="lower left")
    save(figure, "errors")


def draw_worst_pairs() -> None:
    groups = by_sampler("dige_worst_pairs")
    figure, grid = pyplot.subplots(1, 5, figsize=(10, 2.5))
    for axes, sampler in zip(grid, ("plain hammersley", "plain sobol", "plain lhs_sobol", "lhs_sobol", "decorrelated")):
        scatter(axes, f"{sampler}\ndimensions {groups[sampler][0]['dimensions']}", groups[sampler], 3)
    save(figure, "worst-pairs")


def draw_breakpoints() -> None:
    rows = [row for row in read("zolan_1") if row["input"] in ("normal(0,1)", "beta(1,5)", "chi_squared(1)")]
    figure, axes = pyplot.subplots(figsize=(7, 3.4))
    axes.eventplot([[int(percent) / 100 for percent in row["breakpoints in percent"].split()] for row in rows],
                   linelengths=0.7)
    axes.set_yticks(range(len(rows)), [f"{row['h']}, {row['input']}" for row in rows])
    axes.set(xlim=(0, 1), xlabel="Probability", title="The best ten strata for the mean of h(X)")
    save(figure, "breakpoints")


def draw_primer() -> None:
    figure, grid = pyplot.subplots(1, 2, figsize=(8, 3.2), sharex=True, sharey=True)
    for axes, (sampler, rows) in zip(grid, by_sampler("guide_primer").items()):
        values = sorted(column(rows, "recovery"))
        axes.step(values, [(i + 1) / len(values) for i in range(len(values))], where="post", linewidth=1)
        axes.set(title=f"{sampler}, {len(values)} points", xlim=(46, 76))
        axes.set_xlabel("Value of the input: oil recovered, in per cent")
    grid[0].set_ylabel("Share of the points at or below it")
    save(figure, "primer")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    pyplot.switch_backend("agg")
    IMAGES.mkdir(exist_ok=True)
    for draw in (draw_points, draw_errors, draw_primer, draw_worst_pairs, draw_breakpoints):
        draw()


if __name__ == "__main__":
    main()
