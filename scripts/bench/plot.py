"""Draws accuracy against speed: plot.py FIGURES_JSON SVG"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import EngFormatter

STYLES = {
    "gold tags": ("#0072b2", "o", "Gold tags"),
    "words": ("#d55e00", "s", "Words alone"),
    "raw text": ("#009e73", "^", "Raw text"),
}


def draw(figures: str, picture: str) -> None:
    rows = json.loads(Path(figures).read_text())
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "axes.spines.top": False})
    plt.rcParams.update({"axes.spines.right": False, "font.sans-serif": ["DejaVu Sans", "Arial"]})
    figure, axes = plt.subplots(figsize=(8, 5.2), layout="constrained")
    for given, (colour, marker, label) in STYLES.items():
        for row in (row for row in rows if row["given"] == given):
            point, face = (row["words_per_second"], row["las_ewt"]), "white" if row["is_peer"] else colour
            axes.plot(*point, marker=marker, color=colour, markerfacecolor=face, markersize=8)
            name = row["name"] + ", trained short" * row["is_trained_short"]
            # A name goes to the left if another mark would be in its way.
            beside = [other["words_per_second"] for other in rows if abs(other["las_ewt"] - point[1]) < 0.5]
            offset, end = (-8, "right") if any(1 < speed / point[0] < 10 for speed in beside) else (8, "left")
            axes.annotate(name, point, xytext=(offset, -3), textcoords="offset points", ha=end, color=colour)
            if row["published_las"] is not None:
                axes.plot([point[0]] * 2, [point[1], row["published_las"]], ":", color=colour)
                axes.plot(point[0], row["published_las"], "_", color=colour, markersize=12)
        axes.plot([], [], marker, color=colour, label=label)
    if any(row["published_las"] is not None for row in rows):
        axes.plot([], [], "_", color="#555555", markersize=12, label="Published, after full training")
    axes.set(xscale="log", xlabel="Words a second on one core (log scale)", ylabel="LAS on English EWT test")
    axes.margins(x=0.12, y=0.08)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(color="#e4e4e4")
    figure.legend(loc="outside lower center", ncols=4, title="Hollow marks are peers", frameon=False)
    figure.savefig(picture, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(*sys.argv[1:])
