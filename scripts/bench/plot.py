"""Draws accuracy against speed, with a panel for each kind of input: plot.py FIGURES_JSON SVG"""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

TITLES = {"raw text": "From raw text", "words": "From words", "gold tags": "With gold tags"}
OURS, PEERS = "#0072b2", "#555555"


@dataclass(frozen=True)
class Mark:
    name: str
    speed: float
    las: float
    is_peer: bool
    published_las: float | None


def frontier(marks: list[Mark]) -> list[Mark]:
    """Those that are more accurate than every quicker one."""
    best: list[Mark] = []
    for mark in sorted(marks, key=lambda mark: -mark.speed):
        if not best or mark.las > best[-1].las:
            best.append(mark)
    return best


def draw_panel(axes: Axes, marks: list[Mark]) -> None:
    best = frontier(marks)
    axes.plot([mark.speed for mark in best], [mark.las for mark in best], color=OURS, alpha=0.35)
    for mark in marks:
        colour = PEERS if mark.is_peer else OURS
        if mark.published_las is not None:
            axes.plot([mark.speed] * 2, [mark.las, mark.published_las], ":", color=colour)
            axes.plot(mark.speed, mark.published_las, "_", color=colour, markersize=12)
        axes.plot(mark.speed, mark.las, "o", color=colour, markerfacecolor="white" if mark.is_peer else colour)
        # Nothing stands above and to the right of the frontier, so its names go there. The others go to the left.
        offset, end = ((4, 4), "left") if mark in best else ((-6, -5), "right")
        axes.annotate(mark.name, (mark.speed, mark.las), offset, textcoords="offset points", ha=end, color=colour)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(color="#e4e4e4")


def draw(figures: str, picture: str) -> None:
    rows = json.loads(Path(figures).read_text())
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "axes.spines.top": False, "font.size": 9})
    plt.rcParams.update({"axes.spines.right": False, "font.sans-serif": ["DejaVu Sans", "Arial"]})
    inputs = [given for given in TITLES if any(row["given"] == given for row in rows)]
    figure, grid = plt.subplots(1, len(inputs), sharey=True, squeeze=False, figsize=(10, 4.4), layout="constrained")
    speeds = [row["words_per_second"] for row in rows]
    for axes, given in zip(grid[0], inputs, strict=True):
        axes.set(title=TITLES[given], xscale="log", xlim=(min(speeds) / 2.5, 6 * max(speeds)), ymargin=0.08)
        marks = [
            Mark(row["name"], row["words_per_second"], row["las_ewt"], row["is_peer"], row["published_las"])
            for row in rows
            if row["given"] == given
        ]
        draw_panel(axes, marks)
    grid[0][0].set(ylabel="LAS on English EWT test")
    grid[0][len(inputs) // 2].set(xlabel="Words a second on one core (log scale)")
    keys = [
        Line2D([], [], linestyle="", marker="o", color=OURS, label="Espalier"),
        Line2D([], [], color=OURS, alpha=0.35, label="The most accurate at its speed"),
        Line2D([], [], linestyle="", marker="o", color=PEERS, markerfacecolor="white", label="Other parsers"),
    ]
    if any(row["published_las"] is not None for row in rows):
        keys.append(Line2D([], [], linestyle="", marker="_", markersize=12, color=PEERS, label="Published"))
    short = sorted({row["name"] for row in rows if row["is_trained_short"]})
    caveat = f"Trained short here: {', '.join(short)}" if short else None
    figure.legend(handles=keys, loc="outside lower center", ncols=4, title=caveat, frameon=False)
    figure.savefig(picture, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(*sys.argv[1:])
