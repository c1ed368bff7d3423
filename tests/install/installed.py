"""Installs the build in $SPLC_BUILD_DIR once, and moves the tree, as a user may."""

import atexit
import os
import subprocess
import tempfile
import unittest
from functools import cache
from pathlib import Path


@cache
def prefix() -> Path:
    holder = tempfile.TemporaryDirectory()
    atexit.register(holder.cleanup)
    first = Path(holder.name) / "first"
    subprocess.check_output(["cmake", "--install", os.environ["SPLC_BUILD_DIR"], "--prefix", first])
    return first.rename(first.with_name("moved"))


class InstalledTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.prefix = prefix()

    def attempt(self, *command: str | Path) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            cwd=self.folder,
            env=os.environ | {"PATH": f"{self.prefix}/bin:{os.environ['PATH']}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    def output_of(self, *command: str | Path) -> str:
        result = self.attempt(*command)
        self.assertEqual(result.returncode, 0, result.stdout)
        return result.stdout
