"""The installed tree carries the licence of everything that is compiled or linked into it."""

import re
import tomllib
from pathlib import Path

from installed import InstalledTest

ROOT = Path(__file__).resolve().parents[2]
NOT_SHIPPED = {"bench", "examples", "tests"}

# Each library, by the first part of its headers' paths.
LICENCES = {
    "CLI": ["cli11.txt"],
    "boost": ["boost.txt"],
    "fmt": ["fmt.txt"],
    "llvm": ["llvm.txt", "llvm-parts.txt", "xxhash.txt", "zstd.txt"],
    "nanobind": ["nanobind.txt", "robin-map.txt"],
    "xxhash.h": ["xxhash.txt"],
}

# splc's own headers, the standard's, and those of libraries that are loaded from the system.
OWN_OR_SYSTEM = re.compile(
    r"splc/|(Open)?CL/|fftw3\.h|(cairo|mpi|sndfile)\.h|sys/|linux/|[a-z_]+|\w+intrin\.h|"
    r"std\w+\.h|(cpuid|dirent|dlfcn|fcntl|link|malloc|pthread|sched|string|unistd)\.h"
)


def included_libraries() -> set[str]:
    folders = {path.parent for path in ROOT.glob("*/CMakeLists.txt")} | {ROOT / "interfaces"}
    shipped = [folder for folder in folders if folder.name not in NOT_SHIPPED]
    return {
        name.rstrip("/")
        for folder in shipped
        for path in [*folder.rglob("*.[ch]"), *folder.rglob("*.[ch]pp")]
        for name in re.findall(r"^#include <([\w.]+/?)", path.read_text(), re.M)
        if not OWN_OR_SYSTEM.fullmatch(name)
    }


class Licences(InstalledTest):
    def test_every_library_that_the_source_includes_is_accounted_for(self) -> None:
        self.assertEqual(included_libraries(), set(LICENCES))

    def test_each_text_is_installed_listed_and_in_the_copyright_file(self) -> None:
        folder = self.prefix / "share/doc/splc"
        table = (folder / "licenses/README.md").read_text()
        for name in {name for names in LICENCES.values() for name in names}:
            text = (folder / "licenses" / name).read_text()
            self.assertRegex(text, "(?i)permission|permitted", name)
            self.assertIn(f"]({name})", table)
            for package in self.prefix.glob("share/doc/splc*"):
                self.assertIn(text, (package / "copyright").read_text(), name)
        self.assertIn((ROOT / "LICENSE").read_text(), (folder / "copyright").read_text())

    def test_the_wheel_declares_each_licence_of_the_table(self) -> None:
        rows = re.findall(r"\| ([^|]+) \| \[", (ROOT / "licenses/README.md").read_text())
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        self.assertEqual(
            set(project["license"].split(" AND ")),
            {name for row in rows for name in row.split(", ")},
        )
