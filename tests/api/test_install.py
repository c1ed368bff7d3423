"""Installs the build in $SPLC_BUILD_DIR, moves the tree, and uses it as a user would."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

CONSUMER = Path(__file__).resolve().parent / "consumer"


class Install(unittest.TestCase):
    folder: Path
    prefix: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.output_of("cmake", "--install", os.environ["SPLC_BUILD_DIR"], "--prefix", "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")

    @classmethod
    def output_of(cls, *command: str | Path) -> str:
        return subprocess.check_output(command, cwd=cls.folder, text=True)

    def test_the_command_runs(self) -> None:
        self.assertEqual(self.output_of(self.prefix / "bin/splc", "show", "F(2)"), "DFT(2)\n")

    def test_the_library_exports_just_what_its_header_declares(self) -> None:
        header = (self.prefix / "include/splc/splc.h").read_text()
        declared = re.findall(r"^SPLC_API .*?(splc_\w+)\(", header, re.M)
        table = self.output_of("nm", "--dynamic", "--defined-only", self.prefix / "lib/libsplc.so")
        symbols = {line.split()[-1] for line in table.splitlines()}
        self.assertEqual(symbols - {"SPLC_0.1"}, {f"{name}@@SPLC_0.1" for name in declared})

    def test_the_cmake_package(self) -> None:
        self.output_of("cmake", "-S", CONSUMER, "-B", "b", f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.output_of("cmake", "--build", "b")
        self.output_of("b/consumer")

    def test_pkg_config_in_c99_and_cpp17(self) -> None:
        library = self.prefix / "lib"
        flags = self.output_of("pkg-config", "--cflags", "--libs", library / "pkgconfig/splc.pc")
        for compiler in ["gcc -std=c99", "g++ -std=c++17"]:
            strict = f"{compiler} -Wall -Wextra -Wpedantic -Werror -Wl,-rpath,{library}"
            self.output_of(*strict.split(), CONSUMER / "main.c", *flags.split())
            self.output_of("./a.out")
