"""The area, rate and noise of some cores, and the clock of one on an ECP5-25k.

The arguments are the commands splc and nextpnr-ecp5, and then the rows to measure, by default all.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    formula: str
    width: int
    reuse: str
    is_routed: bool = False


ROWS = [
    Row("DFT(64)", 1, "stream", is_routed=True),
    Row("DFT(64)", 2, "stream"),
    Row("DFT(1024)", 2, "iterate"),
    Row("DFT(1024)", 8, "iterate"),
    Row("DFT(1024)", 1, "stream"),
    Row("DFT(1024)", 2, "stream"),
    Row("DFT(1024)", 4, "stream"),
]
SEEDS = (1, 2, 3)  # of the placer

# For each column, the cells that it counts, and by what weight.
XILINX_CELLS = {
    "LUT": {r"LUT\d": 1},
    "LUT as memory": {"SRL.*": 1, r"RAM(32|64)M|RAM128X1D": 4, r"RAM(32|64)X1D": 2},
    "FF": {"FD.*": 1},
    "DSP": {"DSP48E1": 1},
    "18k RAM": {"RAMB18E1": 1, "RAMB36E1": 2},
}


def run(folder: Path, *command: str) -> str:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(result.stdout + result.stderr)
    return result.stdout


def synthesise_for_xilinx(folder: Path) -> list[str]:
    """The counts of cells, and the processor's time."""
    script = "synth_xilinx -family xc7 -flatten -noiopad -top core; tee -o cells.txt stat"
    start = os.times().children_user
    run(folder, "yosys", "-q", "-p", script, "core.v")
    seconds = os.times().children_user - start
    cells = re.findall(r"^ +(\w+) +(\d+)$", (folder / "cells.txt").read_text(), re.M)
    totals = [
        sum(
            weight * int(count)
            for pattern, weight in kinds.items()
            for cell, count in cells
            if re.fullmatch(pattern, cell)
        )
        for kinds in XILINX_CELLS.values()
    ]
    return [*(f"{total:,}" for total in totals), f"{seconds:.0f} s"]


def route_for_ecp5(folder: Path, nextpnr: str) -> str:
    run(folder, "yosys", "-q", "-p", "synth_ecp5 -top core -json core.json", "core.v")
    options = "--25k --package CABGA381 --json core.json --report report.json --freq 120"
    clocks = []
    for seed in SEEDS:
        run(folder, nextpnr, *options.split(), "--timing-allow-fail", f"--seed={seed}")
        (clock,) = json.loads((folder / "report.json").read_text())["fmax"].values()
        clocks.append(clock["achieved"])
    return f"{min(clocks):.0f} to {max(clocks):.0f}"


def measure(folder: Path, splc: str, nextpnr: str, row: Row) -> list[str]:
    core = [row.formula, "--target=verilog", f"--width={row.width}", f"--reuse={row.reuse}"]
    run(folder, splc, "gen", *core, "--name=core", "-o", "core.v")
    report = run(folder, splc, "bench", *core)
    period, latency = (f"{int(n):,}" for n in re.findall(r"(\d+) clocks", report))
    sqnr = re.findall(r"([\d.]+) dB", report)[0]
    clock = route_for_ecp5(folder, nextpnr) if row.is_routed else ""
    area = synthesise_for_xilinx(folder)
    return [f"`{row.formula}`", row.reuse, str(row.width), period, latency, sqnr, *area, clock]


def main() -> None:
    splc, nextpnr, *chosen = sys.argv[1:]
    titles = ["Formula", "Reuse", "Width", "Clocks a frame", "Latency", "SQNR, dB"]
    titles += [*XILINX_CELLS, "Synthesis", "ECP5, MHz"]
    print("|", " | ".join(titles), "|")
    print("|---" * len(titles) + "|")
    for row in [ROWS[int(number) - 1] for number in chosen] or ROWS:
        with tempfile.TemporaryDirectory() as folder:
            print("|", " | ".join(measure(Path(folder), splc, nextpnr, row)), "|", flush=True)


if __name__ == "__main__":
    main()
