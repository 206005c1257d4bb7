"""Draws accuracy against speed: plot.py FIGURES_JSON SVG"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import EngFormatter

STYLES = {"gold": ("#0072b2", "o", "Gold tags"), "predicted": ("#d55e00", "s", "Words alone")}


def draw(figures: str, picture: str) -> None:
    rows = json.loads(Path(figures).read_text())
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "axes.spines.top": False})
    plt.rcParams.update({"axes.spines.right": False, "font.sans-serif": ["DejaVu Sans", "Arial"]})
    figure, axes = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    for tags, (colour, marker, label) in STYLES.items():
        for row in (row for row in rows if row["tags"] == tags):
            point, face = (row["words_per_second"], row["las_ewt"]), "white" if row["is_peer"] else colour
            axes.plot(*point, marker=marker, color=colour, markerfacecolor=face, markersize=8)
            axes.annotate(row["name"], point, xytext=(8, -3), textcoords="offset points", color=colour)
        axes.plot([], [], marker, color=colour, label=label)
    axes.set(xscale="log", xlabel="Words a second on one core (log scale)", ylabel="LAS on English EWT test")
    axes.margins(x=0.12, y=0.08)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(color="#e4e4e4")
    axes.legend(loc="lower right", title="Hollow marks are peers", frameon=False)
    figure.savefig(picture, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(*sys.argv[1:])
