"""Starts ranks on this machine alone."""

import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["SPLC_BUILD_DIR"])
MPIRUN = shlex.split(os.environ["SPLC_MPIRUN"])


class RanksTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def launch(self, ranks: int, *command: str | Path) -> subprocess.CompletedProcess[str]:
        """mpirun itself ends ranks that hang, so none outlives the test."""
        return subprocess.run(
            [*MPIRUN, "--timeout", "300", "-n", str(ranks), *command],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )

    def output_of(self, ranks: int, *command: str | Path) -> str:
        result = self.launch(ranks, *command)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout
