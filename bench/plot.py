"""Draws the figures of `race --csv FILE`: speed against size, one panel for each precision."""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

Curve = dict[int, float]  # Gflop/s by size
Panel = dict[str, Curve]  # by contender

FFTW = "FFTW"
COLOURS = {"splc, avx512": "#0b5cad", "splc, avx2": "#2a9d8f", FFTW: "#777777"}


def read_panels(path: Path) -> dict[str, Panel]:
    """FFTW runs once beside each instruction set, and is drawn with its best figure."""
    panels: dict[str, Panel] = defaultdict(lambda: defaultdict(dict))
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            panel, size = panels[row["precision"]], int(row["n"])
            panel[f"splc, {row['isa']}"][size] = float(row["splc"])
            panel[FFTW][size] = max(float(row["fftw"]), panel[FFTW].get(size, 0.0))
    return panels


def draw(panels: dict[str, Panel]) -> Figure:
    figure = Figure(figsize=(5 * len(panels), 3.6), layout="constrained")
    for index, (precision, panel) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), index)
        for name in sorted(panel, reverse=True):
            sizes, rates = zip(*sorted(panel[name].items()), strict=True)
            axes.plot(sizes, rates, marker="o", markersize=4, label=name, color=COLOURS.get(name))
        ticks = sorted(panel[FFTW])[::2]
        axes.set_xscale("log", base=2)
        axes.set_xticks(ticks, [str(size) for size in ticks])
        axes.set(title=f"Complex DFT, {precision}, one thread", xlabel="n", ylabel="Gflop/s")
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="lower left")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figures", type=Path, help="the CSV file that the race wrote")
    parser.add_argument("picture", type=Path, help="the SVG file to write")
    arguments = parser.parse_args()
    # The same figures give the same file, so that a redrawn plot makes no needless change.
    matplotlib.rcParams["svg.hashsalt"] = "splc"
    draw(read_panels(arguments.figures)).savefig(arguments.picture, metadata={"Date": None})


if __name__ == "__main__":
    main()
