"""`splc run --memory`, and the derivations for separate memories."""

import json
import math
import os
import re
import resource
import signal
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np
from harness import SPLC, CommandTest, random_complex

MIB = 1 << 20
FILES = ["-i", "x.npy", "-o", "y.npy"]


def has_unnamed_files(folder: Path) -> bool:
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_RDWR))
    except OSError:
        return False
    return True


class OutOfCore(CommandTest):
    def succeeds(self, *arguments: str, stdin: str = "") -> str:
        """A slow machine may show progress."""
        result = self.call(*arguments, stdin=stdin)
        self.assertEqual(
            (result.returncode, re.sub(r".*% *, .*pass.*\n", "", result.stderr)), (0, "")
        )
        return result.stdout

    def save_zeros(self, dtype: str, *shape: int) -> None:
        """As a sparse file, which takes no space."""
        with open(self.folder / "x.npy", "wb") as file:
            header = {"descr": dtype, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)  # type: ignore[no-untyped-call]
            file.truncate(file.tell() + math.prod(shape) * np.dtype(dtype).itemsize)

    def assert_nothing_lost(self) -> None:
        self.assertEqual(self.read("y.npy"), "earlier")
        self.assertEqual(self.file_names(), ["x.npy", "y.npy"])

    def test_one_dimension_in_two_and_three_passes(self) -> None:
        x = random_complex(3 * 7 * 11 * 125)
        self.assert_close(self.run_on(f"DFT({x.size})", x, "--memory", "64K"), np.fft.fft(x))
        x = random_complex(1 << 20)
        y = self.run_on("IDFT(2^20) / 2^20", x, "--memory", "1MiB", "--threads", "2")
        self.assert_close(y, np.fft.ifft(x))

    def test_bins_that_are_real_by_symmetry_have_no_imaginary_part(self) -> None:
        x = random_complex(30870).real
        y = self.run_on("RDFT(30870)", x, "--memory", "100k")
        self.assert_close(y, np.fft.rfft(x))
        self.assertEqual(y.imag[[0, -1]].tolist(), [0, 0])
        x = random_complex(94, 270).real
        y = self.run_on("RDFT([94, 270])", x, "--memory", "100k")
        self.assert_close(y, np.fft.rfft2(x))
        self.assertEqual(y.imag[::47, ::135].tolist(), [[0, 0], [0, 0]])

    def test_real_vectors_one_by_one(self) -> None:
        x = random_complex(3, 20000).real
        self.assert_close(self.run_on("RDFT(20000)", x, "--memory", "100k"), np.fft.rfft(x))
        bins = random_complex(10001)
        y = self.run_on("IRDFT(20000) / 20000", bins, "--memory", "0.1M", "--precision", "f32")
        self.assert_close(y, np.fft.irfft(bins))

    def test_more_dimensions(self) -> None:
        x = random_complex(30, 41, 26)
        y = self.run_on("IRDFT([30, 41, 50]) / 61500", x, "--memory", "200K")
        self.assert_close(y, np.fft.irfftn(x))
        x = np.asfortranarray((100 * random_complex(150, 200).real).astype(">i4"))
        self.assert_close(self.run_on("DFT([150, 200])", x, "--memory", "64K"), np.fft.fft2(x))

    def test_many_frames_with_a_parameter_over_their_own_file(self) -> None:
        x, window = random_complex(999, 64).real, np.hanning(64)
        np.save(self.folder / "w.npy", window)
        np.save(self.folder / "y.npy", x)
        options = ["--param", "w=w.npy", "--memory", "64K"]
        y = self.run_on_file("RDFT(64) * Param(w, 64)", "y.npy", *options)
        self.assert_close(y, np.fft.rfft(x * window))

    def check_costs(self, bits: int, budget: int) -> None:
        """A small parent measures it, since a process inherits the peak of the one it came from."""
        x = random_complex(1 << bits)
        np.save(self.folder / "x.npy", x)
        measured = (
            "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:]);"
            "print(open('/proc/self/io').read(), 'peak:',"
            " resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [SPLC, "run", f"DFT(2^{bits})", *FILES, "--memory", str(budget)]
        text = subprocess.check_output(
            [sys.executable, "-S", "-c", measured, *command], cwd=self.folder, encoding="utf-8"
        )
        counts = {name: int(count) for name, count in re.findall(r"(\w+): (\d+)", text)}
        self.assertLess(counts["peak"] * 1024, budget + 50 * MIB)
        for moved, calls in [("rchar", "syscr"), ("wchar", "syscw")]:
            self.assertAlmostEqual(counts[moved] / x.nbytes, 2, delta=0.1)
            self.assertGreater(counts[moved] / counts[calls], 4096)
        self.assert_close(np.load(self.folder / "y.npy"), np.fft.fft(x))

    def test_memory_passes_and_blocks(self) -> None:
        self.check_costs(22, 24 * MIB)

    @unittest.skipUnless(os.environ.get("SPLC_EXHAUSTIVE"), "takes 3 GB and SPLC_EXHAUSTIVE=1")
    def test_half_a_gibibyte(self) -> None:
        self.check_costs(25, 128 * MIB)

    def test_a_size_that_cannot_be_split_gets_a_budget_that_does(self) -> None:
        x = random_complex(10007)
        np.save(self.folder / "x.npy", x)
        result = self.call("run", "DFT(10007)", *FILES, "--memory", "64K")
        self.assertEqual(result.returncode, 2)
        self.assertIn("pad the length 10007 to 10080", result.stderr)
        (budget,) = re.findall(r"give --memory (\w+)", result.stderr)
        self.assert_close(self.run_on("DFT(10007)", x, "--memory", budget), np.fft.fft(x))

    def test_disk_space_is_checked_first(self) -> None:
        self.save_zeros("i1", 1 << 40)
        self.write("y.npy", "earlier")
        message = "needs 16777217 MiB of disk space"
        self.fails(message, "run", "DFT(2^40)", *FILES, "--memory", "128M", status=3)
        self.assert_nothing_lost()

    def test_a_full_disk_leaves_the_earlier_output(self) -> None:
        self.save_zeros("c16", 1 << 16)
        self.write("y.npy", "earlier")
        self.fails(
            "cannot write y.npy",
            *["run", "DFT(2^16)", *FILES, "--memory", "64K"],
            status=3,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500000, 500000)),
        )
        self.assert_nothing_lost()

    def test_it_shows_progress_and_a_kill_leaves_nothing(self) -> None:
        self.save_zeros("c16", 1 << 25)
        self.write("y.npy", "earlier")
        command = [SPLC, "run", "DFT(2^25)", *FILES, "--memory", "64K"]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE) as process:
            assert process.stderr is not None
            line = process.stderr.readline()
            process.send_signal(signal.SIGKILL)
        self.assertRegex(line, rb"%, .* left: pass \d of 3")
        if not has_unnamed_files(self.folder):
            (spare,) = self.folder.glob(".splc-*.tmp")
            spare.unlink()
        self.assert_nothing_lost()

    def test_bad_requests(self) -> None:
        np.save(self.folder / "x.npy", np.ones(8))
        self.write("x.csv", "1\n2\n")
        for message, arguments in [
            ("such as 128M", [*FILES, "--memory", "lots"]),
            ("such as 128M", [*FILES, "--memory", "nan"]),
            ("at least 64K", [*FILES, "--memory", "128"]),
            ("do not combine", [*FILES, "--memory", "1G", "--mpi"]),
            ("write it with numpy.save", ["-i", "x.csv", "-o", "y.npy", "--memory", "1G"]),
            ("standard input", ["-i", "-", "-o", "y.npy", "--memory", "1G"]),
            ("only .npy files", ["-i", "x.npy", "-o", "y.csv", "--memory", "1G"]),
            ("no regular file", ["-i", "x.npy", "-o", "/dev/null", "--memory", "1G"]),
            ("cannot write a/y.npy", ["-i", "x.npy", "-o", "a/y.npy", "--memory", "1G"]),
        ]:
            with self.subTest(arguments):
                self.fails(message, "run", "DFT(8)", *arguments)


class Derive(CommandTest):
    def steps(self, *arguments: str) -> list[str]:
        text = self.succeeds("derive", *arguments, "--format", "json")
        return [step["formula"] for step in json.loads(text)["steps"]]

    def test_check_confirms_every_step(self) -> None:
        steps = self.steps("RDFT([4, 6, 6])", "--ranks", "2")
        self.assertIn("L(4, 2) ⊗ I(24)", steps[-1])
        for step in steps:
            self.assertIn("equal", self.succeeds("check", "RDFT([4, 6, 6])", step))

    def test_the_last_line_is_the_whole_result(self) -> None:
        for request in [("DFT(64)", "--ranks", "2"), ("DFT(2^25)", "--memory", "128M")]:
            last_line = self.succeeds("derive", *request).splitlines()[-1]
            self.assertEqual(last_line.strip(), self.steps(*request)[-1])

    def test_the_tag_says_the_same_as_the_option(self) -> None:
        self.assertEqual(self.steps("dist(3, DFT(90))"), self.steps("DFT(90)", "--ranks", "3"))
        self.fails("--ranks takes a whole number", "derive", "DFT(90)", "--ranks", "0")

    def test_a_budget(self) -> None:
        self.assertIn("L(64, 8) ⊗ I(524288)", self.steps("DFT(2^25)", "--memory", "128M")[-1])

    def test_a_derived_formula_runs_in_one_memory(self) -> None:
        x = random_complex(64)
        self.assert_close(self.run_on(self.steps("dist(2, DFT(64))")[-1], x), np.fft.fft(x))
