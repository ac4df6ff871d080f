"""Draws docs/images/rare-errors.png, the error of a rare chance against runs. Needs Matplotlib and Pillow.

Usage: ./run study rare --curves --csv build/tables && python3 scripts/draw_rare_errors.py build/tables
"""

import math
import sys
from typing import Any

from draw_plots import Rows, column, pyplot, read, save

PANELS_ACROSS = 5


def draw_problem(axes: Any, rows: Rows) -> None:
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        if method == "chosen":
            style = {"label": "The method that is chosen", "color": "C0", "marker": "o", "zorder": 3}
        else:
            style = {"label": f"Forced to {method}", "color": "C1", "marker": "s", "linestyle": "--"}
        axes.loglog(column(own, "runs"), column(own, "error"), markersize=3, **style)
    axes.set_title(rows[0]["problem"], fontsize=10)
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    axes.grid(alpha=0.3)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    pyplot.switch_backend("agg")
    rows = read("rare_curves")
    problems = list(dict.fromkeys(row["problem"] for row in rows))
    across = min(PANELS_ACROSS, len(problems))
    down = math.ceil(len(problems) / across)
    figure, grid = pyplot.subplots(down, across, figsize=(10, 1 + 2.2 * down), sharex=True, sharey=True, squeeze=False)
    for axes, problem in zip(grid.flat, problems):
        draw_problem(axes, [row for row in rows if row["problem"] == problem])
    for axes in grid.flat[len(problems):]:
        axes.set_visible(False)
    grid[0][0].legend(loc="upper left", fontsize=5)
    figure.supxlabel("Runs of the model")
    figure.supylabel("Relative RMS error of the chance")
    save(figure, "rare-errors")


if __name__ == "__main__":
    main()
