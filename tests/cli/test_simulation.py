"""Cores give their model's bits in Icarus and in Verilator, and pass Verilator's lint.

Each runs its own test bench, which has stalls, frames back to back, full-scale input and resets.
"""

import os
import re
import shutil
import unittest
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from cores import (
    EXHAUSTIVE,
    Core,
    generate,
    output_of,
    random_core,
    run_in_icarus,
    run_in_verilator,
)
from harness import CommandTest

REUSES = ("stream", "iterate")
CONVOLUTION = "IDFT(32) * Diag(j, 32, exp(-j/9 + 1i*j)) * DFT(32) / 32"

# Between them, these have each kind of block and of cell.
SAMPLE = [
    Core("DFT(256)"),
    Core("DFT(128)", 2, "iterate"),
    Core("Re(16) * IDFT(16) / 16", 1, "iterate"),
    Core(
        "FFTShift(64) * DFT(64) * Hann(64) * J(64) * Widen(64)", 4, more=("--bits=12", "--shift=2")
    ),
    Core("DFT(8)", 8, "iterate"),
    Core("DFT([4, 8])", 16),
    Core(CONVOLUTION, 4, "iterate"),
    Core("WHT(8) (x) Mat([[1, 2], [3, -4]])", more=("--output-bits=24", "--shift=0")),
    Core("I(1)", more=("--bits=2", "--shift=-1")),
]

EVERY_DFT = [
    Core(f"DFT({1 << bits})", 1 << width_bits, reuse)
    for bits in range(3, 13)
    for width_bits in range(min(bits, 4) + 1)
    for reuse in REUSES
]
OTHERS = [
    Core(formula, width, reuse)
    for formula in ("DFT([16, 32])", "DFT(256) * Kaiser(256, 8)", CONVOLUTION, "WHT(128)")
    for width in (1, 32)
    for reuse in REUSES
]
RANDOM = [random_core(seed).core for seed in range(100 if EXHAUSTIVE else 12)]

CORES = SAMPLE + RANDOM + (EVERY_DFT + OTHERS if EXHAUSTIVE else [])
CORES_IN_A_PROGRAM = 24

Item = TypeVar("Item")
needs_icarus = unittest.skipUnless(shutil.which("iverilog"), "iverilog is not installed")
needs_verilator = unittest.skipUnless(shutil.which("verilator"), "verilator is not installed")


class Simulation(CommandTest):
    def for_each(self, items: Sequence[Item], check: Callable[[Item], None]) -> None:
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            for item, future in [(item, pool.submit(check, item)) for item in items]:
                with self.subTest(str(item)[:400]):
                    future.result()

    @needs_icarus
    def test_in_icarus(self) -> None:
        def check(numbered: tuple[int, Core]) -> None:
            name = f"core{numbered[0]}"
            result = run_in_icarus(self.folder, generate(self.folder, numbered[1], name))
            self.assertEqual((result.returncode, result.stdout.split("\n")[0]), (0, f"PASS {name}"))

        self.for_each(list(enumerate(CORES)), check)

    @needs_verilator
    def test_in_verilator(self) -> None:
        def lint(numbered: tuple[int, Core]) -> None:
            files = generate(self.folder, numbered[1], f"core{numbered[0]}")
            command = ["verilator", "--lint-only", "-Wall", files[0]]
            self.assertEqual(output_of(self.folder, *command), "")
            self.assertNotIn("lint_off", self.read(files[0]))

        def simulate(names: list[str]) -> None:
            verdicts = re.findall(r"^(?:PASS|FAIL).*", run_in_verilator(self.folder, names), re.M)
            self.assertCountEqual(verdicts, [f"PASS {name}" for name in names])

        self.for_each(list(enumerate(CORES)), lint)
        names = [f"core{number}" for number in range(len(CORES) if EXHAUSTIVE else len(SAMPLE))]
        starts = range(0, len(names), CORES_IN_A_PROGRAM)
        self.for_each([names[i : i + CORES_IN_A_PROGRAM] for i in starts], simulate)

    @needs_verilator
    def test_lint_accepts_a_file_of_any_name(self) -> None:
        self.succeeds("gen", "DFT(8)", "--target=verilog", "-o", "fft.v")
        self.assertEqual(output_of(self.folder, "verilator", "--lint-only", "-Wall", "fft.v"), "")

    @needs_icarus
    def test_the_test_bench_reaches_each_order_of_a_memory(self) -> None:
        files = generate(self.folder, Core("L(32, 2)"), "shuffle")
        self.write(
            "shuffle.v",
            self.read("shuffle.v").replace("3'd4: read_address = ", "3'd4: read_address = ~"),
        )
        self.assertIn("wrong tdata", run_in_icarus(self.folder, files).stdout)

    @needs_icarus
    def test_the_test_bench_catches_faults(self) -> None:
        files = generate(self.folder, Core("DFT(16)"), "fft")
        sound = self.read("fft.v")
        for right, wrong, cause in [
            ("old_im - x_im", "old_im + x_im", "wrong tdata"),
            ("if (advance) spare <= beat", "spare <= beat", "wrong tdata"),
            ("      reading <= 1'd0;", "      reading <= reading === 1'b1;", "FAIL"),
            ("== 4'd15, data", "== 4'd14, data", "wrong tlast"),
            ("s_axis_tready = advance", "s_axis_tready = 1'b0", "the core hangs"),
        ]:
            with self.subTest(wrong):
                self.assertIn(right, sound)
                self.write("fft.v", sound.replace(right, wrong))
                result = run_in_icarus(self.folder, files)
                self.assertEqual(result.returncode, 1)
                self.assertIn(cause, result.stdout)

    @needs_icarus
    @needs_verilator
    def test_a_users_text_stays_text(self) -> None:
        formula = "DFT(2) ⊗ I(2) # */ endmodule /* `define é \\\n# // synopsys translate_off \\"
        for name in ("verilator_lint_off", "core", "d0", "default_nettype", "printf"):
            with self.subTest(name):
                files = generate(self.folder, Core(formula), name)
                self.assertTrue(all(self.read(file).isascii() for file in files))
                command = ["verilator", "--lint-only", "-Wall", files[0]]
                self.assertEqual(output_of(self.folder, *command), "")
                self.assertIn(f"PASS {name}", run_in_icarus(self.folder, files).stdout)
