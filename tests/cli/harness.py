"""Runs the real `splc`, named by $SPLC_COMMAND, in a fresh folder for each test."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

SPLC = os.environ["SPLC_COMMAND"]
os.environ["SPLC_CACHE"] = "off"  # never the user's own

Array = NDArray[Any]
Result = subprocess.CompletedProcess[str]


def random_complex(*shape: int) -> Array:
    random = np.random.default_rng(sum(shape))
    return np.asarray(random.standard_normal(shape) + 1j * random.standard_normal(shape))


def frames_of(x: Array, n: int, hop: int) -> Array:
    """Along the last axis."""
    return np.asarray(np.lib.stride_tricks.sliding_window_view(x, n, axis=-1)[..., ::hop, :])


class CommandTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def call(self, *arguments: str, stdin: str = "", **options: Any) -> Result:
        options.setdefault("stdout", subprocess.PIPE)
        return subprocess.run(
            [SPLC, *arguments],
            input=stdin,
            stderr=subprocess.PIPE,
            cwd=self.folder,
            encoding="utf-8",
            timeout=120,
            **options,
        )

    def pipe(self, data: bytes, *arguments: str) -> bytes:
        """Sends the data through a command that must succeed."""
        result = subprocess.run(
            [SPLC, *arguments], input=data, capture_output=True, cwd=self.folder, timeout=120
        )
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def start(self, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
        """With a pipe for each standard stream. It is killed if it outlives the test."""
        options = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | options
        process = subprocess.Popen([SPLC, *arguments], cwd=self.folder, bufsize=0, **options)
        self.enterContext(process)
        self.addCleanup(process.kill)
        return process

    def succeeds(self, *arguments: str, stdin: str = "") -> str:
        """Returns standard output, and requires silence on standard error."""
        result = self.call(*arguments, stdin=stdin)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        return result.stdout

    def fails(self, message: str, *arguments: str, status: int = 2, **options: Any) -> None:
        result = self.call(*arguments, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertIn("error: ", result.stderr)
        self.assertIn(message, result.stderr)
        self.assertFalse(result.stdout)

    def write(self, name: str, content: str | bytes) -> str:
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def read(self, name: str) -> str:
        return (self.folder / name).read_text(encoding="utf-8")

    def read_bytes(self, name: str) -> bytes:
        return (self.folder / name).read_bytes()

    def file_names(self) -> list[str]:
        return sorted(path.name for path in self.folder.iterdir())

    def run_on_file(self, formula: str, name: str, *options: str) -> Array:
        self.succeeds("run", formula, "-i", name, "-o", "y.npy", *options)
        result: Array = np.load(self.folder / "y.npy")
        return result

    def run_on(self, formula: str, x: ArrayLike, *options: str) -> Array:
        np.save(self.folder / "x.npy", x)
        return self.run_on_file(formula, "x.npy", *options)

    def assert_close(self, actual: Array, expected: ArrayLike) -> None:
        """In shape, and in value to a few roundings of `actual`'s type."""
        self.assertEqual(actual.shape, np.shape(expected))
        tolerance = 4 * float(np.finfo(actual.dtype).eps) * float(np.linalg.norm(expected))
        self.assertLessEqual(float(np.linalg.norm(actual - np.asarray(expected))), tolerance)
