"""Cores for the tests: random formulas that stream, with their matrices, and the simulators."""

import math
import os
import random
import subprocess
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import SPLC, Array
from scipy.linalg import hadamard

EXHAUSTIVE = os.environ.get("SPLC_EXHAUSTIVE") == "1"


class Core(NamedTuple):
    formula: str
    width: int = 1
    reuse: str = "stream"
    more: tuple[str, ...] = ()

    def options(self) -> list[str]:
        return ["--target=verilog", f"--width={self.width}", f"--reuse={self.reuse}", *self.more]


Formula = tuple[str, Array]


def dft_matrix(n: int, k: int = -1) -> Array:
    return np.asarray(np.exp(2j * np.pi * (k * np.outer(range(n), range(n)) % n) / n))


def random_entries(rng: random.Random, count: int) -> list[complex]:
    """Of one kind: units, small integers, or any real or complex numbers."""
    kinds: list[Callable[[], complex]] = [
        lambda: rng.choice([1, -1, 1j, -1j]),
        lambda: rng.choice([-2, -1, 0, 1, 2, 3]),
        lambda: round(rng.uniform(-2, 2), 3),
        lambda: complex(round(rng.uniform(-1, 1), 3), round(rng.uniform(-1, 1), 3)),
    ]
    kind = rng.choice(kinds)
    return [kind() for _ in range(count)]


def listed(numbers: list[complex]) -> str:
    return "[" + ", ".join(str(number).replace("j", "i") for number in numbers) + "]"


def random_leaf(rng: random.Random, bits: int) -> Formula:
    n = 1 << bits
    m = 1 << rng.randint(0, bits)
    j = np.arange(n)
    mixing = ["DFT", "DFT", "DFT", "IDFT", "WHT", "Mat", "Mat", "Mat"]
    kind = rng.choice([*mixing, "Diag", "T", "Hann", "L", "R", "J", "FFTShift", "Perm"])
    if kind in ("DFT", "IDFT"):
        return f"{kind}({n})", dft_matrix(n, -1 if kind == "DFT" else 1)
    if kind == "WHT":
        return f"WHT({n})", hadamard(n)
    if kind == "Mat" and n <= 8:
        entries = random_entries(rng, n * n)
        rows = ", ".join(listed(entries[i : i + n]) for i in range(0, n * n, n))
        return f"Mat([{rows}])", np.reshape(entries, (n, n))
    if kind == "Diag":
        entries = random_entries(rng, n)
        return f"Diag({listed(entries)})", np.diag(entries)
    if kind == "T":
        return f"T({n}, {m})", np.diag(np.exp(-2j * np.pi * (j // m) * (j % m) / n))
    if kind == "Hann" and n > 2:
        return f"Hann({n})", np.diag(np.sin(np.pi * j / n) ** 2)
    if kind == "R":
        return f"R({n}, 2)", np.eye(n)[[int(f"{i:0{bits}b}"[::-1], 2) for i in range(n)]]
    if kind == "J":
        return f"J({n})", np.eye(n)[::-1]
    if kind == "FFTShift":
        return f"FFTShift({n})", np.eye(n)[np.fft.fftshift(j)]
    if kind == "Perm":
        axes = rng.sample(range(bits), bits)
        sources = j.reshape([2] * bits).transpose(axes).ravel() ^ rng.randrange(n)
        return f"Perm({sources.tolist()})", np.eye(n)[sources]
    return f"L({n}, {m})", np.eye(n)[j.reshape(-1, m).T.ravel()]


def random_formula(rng: random.Random, bits: int, depth: int) -> Formula:
    form = rng.choice(["product", "product", "tensor", "tensor", "padded", "changed", "leaf"])
    if depth == 0 or form == "leaf":
        return random_leaf(rng, bits)
    if form == "changed":
        text, matrix = random_formula(rng, bits, depth - 1)
        changes = [("^T", matrix.T), ("^H", matrix.conj().T), (" / 3", matrix / 3)]
        change, matrix = rng.choice(changes)
        return f"(({text}){change})", matrix
    if form == "product" or bits == 1:
        factors = [random_formula(rng, bits, depth - 1) for _ in range(rng.randint(2, 3))]
        text = " * ".join(text for text, _ in factors)
        return f"({text})", reduce(np.matmul, [matrix * 1.0 for _, matrix in factors])
    cut = rng.randint(1, bits - 1)
    pair = [random_formula(rng, cut, depth - 1), random_formula(rng, bits - cut, depth - 1)]
    if form == "padded":
        pair[0] = f"I({1 << cut})", np.eye(1 << cut)
    rng.shuffle(pair)
    return f"({pair[0][0]} (x) {pair[1][0]})", np.kron(pair[0][1], pair[1][1])


class RandomCore(NamedTuple):
    core: Core
    matrix: Array
    bits: int
    output_bits: int
    has_real_input: bool


def random_core(seed: int) -> RandomCore:
    rng = random.Random(seed)
    size_bits = rng.randint(2, 7)
    text, matrix = random_formula(rng, size_bits, 3 if size_bits < 5 else 2)
    bits, output_bits = rng.choice([(16, 16), (16, 16), (8, 12), (12, 9), (24, 24), (3, 5)])
    more = (f"--bits={bits}", f"--output-bits={output_bits}")
    width = 1 << rng.randint(0, min(size_bits, 4))
    has_real_input = rng.random() < 0.25
    text += f" * Widen({len(matrix)})" if has_real_input else ""
    core = Core(text, width, rng.choice(["stream", "iterate"]), more)
    return RandomCore(core, matrix, bits, output_bits, has_real_input)


def default_shift(matrix: Array) -> int:
    return math.ceil(math.log2(np.abs(matrix).sum(axis=1).max()) - 1e-10)


def run_tool(folder: Path, *command: str) -> subprocess.CompletedProcess[str]:
    """Standard output has standard error too."""
    return subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )


def output_of(folder: Path, *command: str) -> str:
    """Of a command that must succeed."""
    result = run_tool(folder, *command)
    if result.returncode != 0:
        raise AssertionError(f"{' '.join(command)} failed:\n{result.stdout[-4000:]}")
    return result.stdout


def generate(folder: Path, core: Core, name: str) -> list[str]:
    """Returns the files of the core and its test bench."""
    files = [f"{name}.v", f"{name}_testbench.v"]
    outputs = ["--name", name, "-o", files[0], "--testbench", files[1]]
    output_of(folder, SPLC, "gen", core.formula, *core.options(), *outputs)
    return files


def run_in_icarus(folder: Path, files: list[str]) -> subprocess.CompletedProcess[str]:
    warnings = output_of(folder, "iverilog", "-g2005", "-Wall", "-o", f"{files[0]}vp", *files)
    if warnings:
        raise AssertionError(warnings)
    return run_tool(folder, "vvp", f"{files[0]}vp")


def run_in_verilator(folder: Path, names: list[str]) -> str:
    """Building takes far longer than simulating, so the test benches share one program."""
    benches = "".join(f"  {name}_testbench #(0) {name}_bench ();\n" for name in names)
    all_done = " && ".join(f"{name}_bench.done" for name in names)
    top = f"all_from_{names[0]}"
    (folder / f"{top}.v").write_text(
        f"module {top};\n{benches}  initial wait ({all_done}) $finish;\nendmodule\n"
    )
    files = [f"{top}.v", *(f"{name}{end}" for name in names for end in (".v", "_testbench.v"))]
    # Registers start at random, so whatever the reset misses shows.
    build = "verilator --binary --x-initial unique --output-split 0 -fno-expand --unroll-count 1"
    as_one_unoptimised_file = "VM_PARALLEL_BUILDS=0 OPT_FAST=-O0 OPT_GLOBAL=-O0"
    output_of(folder, *build.split(), "-MAKEFLAGS", as_one_unoptimised_file, "--Mdir", top, *files)
    return output_of(folder, f"{top}/V{top}", "+verilator+rand+reset+2", "+verilator+seed+1")
