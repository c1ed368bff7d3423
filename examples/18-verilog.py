#!/usr/bin/env python3
"""A spectrum analyser for an FPGA: a window and an FFT, as one streaming core.

This script compares some cores for the formula, finds two tones with the bit-exact model of one,
and then simulates its Verilog. To keep the files, name a folder for them.
"""

import array
import cmath
import math
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

N = 256
FORMULA = f"DFT({N}) * Hann({N})"
# Two samples a clock, from a 12-bit converter. The window's entries add up to N/2 = 2^7, so a shift
# of 7 would keep the output within 12 bits. One of 3 keeps four more, which the weak tone needs.
CORE = ["--target=verilog", "--bits=12", "--output-bits=16", "--shift=3"]
CHOSEN = [*CORE, "--width=2"]
TONES = {40: 2000, 90: 2}  # the amplitude in each bin: 60 dB apart


def run(folder: Path, *command: str) -> str:
    return subprocess.check_output(command, cwd=folder, text=True)


def compare_cores(folder: Path) -> None:
    """Area buys rate. A core that iterates has one stage, and the others have all eight."""
    print("reuse    width  multipliers  clocks a frame")
    for reuse, width in [("iterate", 2), ("stream", 1), ("stream", 2), ("stream", 8)]:
        options = [*CORE, f"--reuse={reuse}", f"--width={width}"]
        lines = run(folder, "splc", "show", FORMULA, "--as=ops", *options).splitlines()
        cost = dict(line.split(": ") for line in lines)
        print(f"{reuse:8} {width:5} {cost['multipliers']:>12} {cost['clocks a frame']:>15}")


def find_tones(folder: Path) -> None:
    """The model takes and gives whole numbers, here as pairs of 16 bits."""
    samples = array.array("h")
    for j in range(N):
        x = sum(size * cmath.exp(2j * math.pi * k * j / N) for k, size in TONES.items())
        samples.extend([round(x.real), round(x.imag)])
    (folder / "tones.cs16").write_bytes(samples.tobytes())
    run(folder, "splc", "run", FORMULA, *CHOSEN, "-i", "tones.cs16", "-o", "bins.cs16")
    parts = array.array("h", (folder / "bins.cs16").read_bytes())
    levels = [math.hypot(re, im) for re, im in zip(parts[::2], parts[1::2], strict=True)]

    # A tone gives its amplitude times (N/2) / 2^3, and the window puts half that in each neighbour.
    for k, level in enumerate(levels):
        expected = sum(16 * size * {0: 1, 1: 0.5}.get(abs(k - at), 0) for at, size in TONES.items())
        if abs(level - expected) > 4:
            sys.exit(f"bin {k} has {level:.0f}, and should have {expected:.0f}")
    print("The model finds", " and ".join(f"{levels[k]:.0f} in bin {k}" for k in TONES))


def simulate(folder: Path) -> None:
    """The test bench holds the model's bits, and fails unless the Verilog gives the same."""
    files = ["-o", "analyser.v", "--testbench", "analyser_testbench.v"]
    run(folder, "splc", "gen", FORMULA, *CHOSEN, "--name=analyser", *files)
    if not shutil.which("iverilog"):
        print("Skipped: the simulation needs Icarus Verilog, and iverilog is not on the path.")
        return
    run(folder, "iverilog", "-g2005", "-o", "simulation", "analyser_testbench.v", "analyser.v")
    print(run(folder, "vvp", "simulation").splitlines()[0])


with tempfile.TemporaryDirectory() as temporary:
    work = Path(sys.argv[1] if len(sys.argv) > 1 else temporary)
    work.mkdir(exist_ok=True)
    compare_cores(work)
    find_tones(work)
    simulate(work)
