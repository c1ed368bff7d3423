"""`splc run --mpi` on real files, against NumPy."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
from launch import MPIRUN, RanksTest
from numpy.typing import NDArray

SPLC = os.environ["SPLC_COMMAND"]
FILES = ["-i", "x.npy", "-o", "y.npy"]


def samples(*shape: int) -> NDArray[np.float64]:
    return np.random.default_rng(sum(shape)).standard_normal(shape)


class Run(RanksTest):
    def expect(
        self, ranks: int, formula: str, x: NDArray[Any], expected: NDArray[Any], *options: str
    ) -> None:
        np.save(self.folder / "x.npy", x)
        self.output_of(ranks, SPLC, "run", "--mpi", formula, *FILES, *options)
        y = np.load(self.folder / "y.npy")
        self.assertEqual(y.shape, expected.shape)
        error = np.linalg.norm(y - expected) / np.linalg.norm(expected)
        self.assertLess(error, 4 * np.finfo(y.dtype).eps)
        self.assertEqual(list(self.folder.glob(".*")), [])

    def fails(self, status: int, message: str, *command: str) -> None:
        (self.folder / "y.npy").write_text("earlier")
        before = sorted(self.folder.iterdir())
        result = self.launch(3, *command)
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertEqual(result.stderr.count("error: "), 1, result.stderr)
        self.assertIn(message, result.stderr)
        self.assertEqual((self.folder / "y.npy").read_text(), "earlier")
        self.assertEqual(sorted(self.folder.iterdir()), before)

    def test_uneven_slabs(self) -> None:
        x = samples(9, 9, 9) + 1j
        self.expect(4, "DFT([9, 9, 9])", x, np.fft.fftn(x))

    def test_a_column_major_file_of_integers(self) -> None:
        x = np.asfortranarray((100 * samples(2, 8, 8)).astype(">i2"))
        self.expect(3, "RDFT([2, 8, 8])", x, np.fft.rfftn(x), "--precision", "f32")

    def test_empty_ranks_and_a_parameter(self) -> None:
        x, window = samples(2, 30), np.hanning(30)
        np.save(self.folder / "w.npy", window)
        self.expect(3, "RDFT(30) * Param(w, 30)", x, np.fft.rfft(x * window), "--param", "w=w.npy")

    def test_an_axis_and_an_array_with_no_rows(self) -> None:
        x = samples(32).reshape(16, 2)
        self.expect(2, "RDFT(16)", x, np.fft.rfft(x, axis=0), "--axis", "0")
        np.save(self.folder / "x.npy", np.ones((0, 16)))
        self.output_of(2, SPLC, "run", "--mpi", "RDFT(16)", *FILES)
        self.assertEqual(np.load(self.folder / "y.npy").shape, (0, 9))

    def test_each_rank_reads_only_its_share(self) -> None:
        """A shell's count of bytes takes in those of a child that has ended."""
        x = samples(1 << 20) * (1 + 2j)
        np.save(self.folder / "x.npy", x)
        counted = ["sh", "-c", '"$@" && grep char /proc/$$/io', "sh", SPLC, "run", "--mpi"]
        counts = re.findall(r"char: (\d+)", self.output_of(2, *counted, "DFT(2^20)", *FILES))
        self.assertEqual(len(counts), 4)
        for count in counts:
            self.assertAlmostEqual(int(count), x.nbytes // 2, delta=x.nbytes // 8)
        np.testing.assert_allclose(np.load(self.folder / "y.npy"), np.fft.fft(x), atol=2e-11)

    def test_bad_input_is_reported_once(self) -> None:
        np.save(self.folder / "x.npy", samples(10))
        self.fails(2, "the formula takes 64", SPLC, "run", "--mpi", "DFT(64)", *FILES)

    def test_a_rank_that_misses_the_file_stops_all(self) -> None:
        np.save(self.folder / "x.npy", samples(64))
        (self.folder / "elsewhere").mkdir()
        stray = ["sh", "-c", '[ $OMPI_COMM_WORLD_RANK = 2 ] && cd elsewhere; exec "$@"', "sh"]
        message = "on rank 2: cannot read x.npy"
        self.fails(2, message, *stray, SPLC, "run", "--mpi", "DFT(64)", *FILES)

    def test_a_rank_that_cannot_write_leaves_the_earlier_output(self) -> None:
        """The limit on a file's size leaves room for MPI's own files."""
        np.save(self.folder / "x.npy", np.zeros(1 << 20, "i1"))
        full = ["sh", "-c", '[ $OMPI_COMM_WORLD_RANK = 2 ] && ulimit -f 24000; exec "$@"', "sh"]
        message = "on rank 2: cannot write y.npy"
        self.fails(3, message, *full, SPLC, "run", "--mpi", "DFT(16)", *FILES)

    def test_shares_are_written_in_a_way_that_is_safe_on_nfs(self) -> None:
        spy = self.folder / "spy.so"
        source = Path(__file__).with_name("spy_on_writes.c")
        subprocess.run(["cc", "-shared", "-fPIC", source, "-o", spy], check=True)
        x = samples(1000) + 1j
        np.save(self.folder / "x.npy", x)
        for locks in ["1", "0"]:
            with self.subTest(locks=locks):
                spied = ["env", f"LD_PRELOAD={spy}", f"HAS_LOCKS={locks}", SPLC, "run", "--mpi"]
                self.output_of(3, *spied, "DFT(1000)", *FILES)
                np.testing.assert_allclose(np.load(self.folder / "y.npy"), np.fft.fft(x), 0, 1e-12)
                log = self.folder / "writes"
                events = [line.split(" ", 1) for line in log.read_text().splitlines()]
                log.unlink()
                write = f"write size={128 + x.nbytes} locked="
                header, shares = events[:2], events[2:-1]
                self.assertEqual([event for _, event in header], [write + "0", "sync"])
                if locks == "1":  # then the ranks may overlap in time
                    shares.sort(key=lambda event: event[0])
                self.assertEqual([event for _, event in shares], [write + locks, "sync"] * 3)

    def test_a_termination_while_writing_leaves_no_spare_file(self) -> None:
        np.save(self.folder / "x.npy", np.zeros(1 << 23, "i1"))
        (self.folder / "y.npy").write_text("earlier")
        numbered = ["sh", "-c", 'echo $$ > pid$OMPI_COMM_WORLD_RANK; exec "$@"', "sh"]
        command = [*MPIRUN, "-n", "2", *numbered, SPLC, "run", "--mpi", "DFT(16)", *FILES]
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL) as job:
            while job.poll() is None and not list(self.folder.glob(".splc-*.tmp")):
                time.sleep(0.002)
            if job.returncode is None:
                os.kill(int((self.folder / "pid0").read_text()), signal.SIGTERM)
        self.assertEqual(list(self.folder.glob(".*")), [])
        whole = 128 + (16 << 23)  # where the signal came too late
        self.assertIn((self.folder / "y.npy").stat().st_size, [len("earlier"), whole])

    def test_the_command_itself_needs_no_mpi(self) -> None:
        self.assertNotIn(b"libmpi", subprocess.check_output(["ldd", SPLC]))
        alone = self.folder / "bin/splc"
        alone.parent.mkdir()
        alone.write_bytes(Path(SPLC).read_bytes())
        alone.chmod(0o755)
        result = subprocess.run([alone, "run", "--mpi", "DFT(8)", *FILES], capture_output=True)
        self.assertEqual(result.returncode, 2)
        self.assertIn(b"this splc has no MPI part", result.stderr)
