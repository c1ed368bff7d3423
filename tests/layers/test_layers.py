"""The shape of the source: includes point one way, and each folder has its namespace."""

import re
import unittest
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# Lowest first, with their namespaces. A file may include its own folder and those before it.
LAYERS = {
    "support": "spl",
    "compiler/formula": "spl",
    "compiler/parse": "spl::parse",
    "compiler/check": "spl::check",
    "compiler/rewrite": "spl::rewrite",
    "compiler/show": "spl::show",
    "compiler/loops": "spl::loops",
    "compiler/program": "spl::program",
    "compiler/kernel": "spl::kernel",
    "compiler/gpu": "spl::gpu",
    "compiler/stream": "spl::stream",
    "rules/helpers": "spl::helpers",
    "rules": "spl::rules",
    "rules/cost": "spl::cost",
    "rules/strategy": "spl::strategy",
    "rules/algorithms": "spl::algorithms",
    "rules/streams": "spl::streams",
    "backends/isa": "spl::isa",
    "backends/source": "spl::source",
    "backends/gpu": "spl::source",
    "backends/llvm": "spl::jit",
    "backends/verilog": "spl::verilog",
    "driver": "spl::driver",
    "prebuilt": "spl::prebuilt",
    "runtime": "spl::runtime",
    "runtime/instant": "spl::instant",
    "runtime/arrays": "spl::runtime",
    "runtime/opencl": "spl::opencl",
    "planner/compiled": "spl::planner",
    "planner/cache": "spl::planner",
    "planner/stored": "spl::planner",
    "planner/tuning": "spl::planner",
    "planner": "spl::planner",
    "planner/large": "spl::large",
    "interfaces/c": "spl::api",
    "interfaces/fftw": "spl::fftw",
    "interfaces/mpi": "spl::large",
    "interfaces/python": "spl::python",
    "cli/data": "spl::cli",
    "cli/io": "spl::cli",
    "cli/plot": "spl::cli",
    "cli": "spl::cli",
    "cli/run": "spl::cli",
    "cli/python": "spl::cli",
}


def folder_of(path: str) -> str:
    """The LLVM back end is one layer, although a part of it is built as a module."""
    return path.rpartition("/")[0].replace("llvm/module", "llvm")


def read_sources() -> dict[str, str]:
    """All but the installed headers, which users see."""
    tops = {layer.split("/")[0] for layer in LAYERS}
    paths = (path for top in tops for path in (ROOT / top).rglob("*.[ch]pp"))
    names = (path.relative_to(ROOT).as_posix() for path in paths)
    return {name: (ROOT / name).read_text("utf-8") for name in names if "/include/" not in name}


SOURCES = read_sources()
INCLUDES = {
    name: re.findall(r'^#\s*include [<"]([^>"]+)', text, re.MULTILINE)
    for name, text in SOURCES.items()
}


def reached_from(start: str) -> set[str]:
    """All headers that a file includes, directly or not."""
    reached: set[str] = set()
    waiting = list(INCLUDES[start])
    while waiting:
        header = waiting.pop()
        if header not in reached:
            reached.add(header)
            waiting += INCLUDES.get(header, [])
    return reached


def upward_includes() -> Iterator[str]:
    height = {layer: i for i, layer in enumerate(LAYERS)}
    for name, headers in INCLUDES.items():
        for header in headers:
            if header in SOURCES and height[folder_of(header)] > height[folder_of(name)]:
                yield f"{name} includes {header}"


class Layers(unittest.TestCase):
    def test_each_folder_is_listed(self) -> None:
        self.assertEqual({folder_of(name) for name in SOURCES}, set(LAYERS))

    def test_includes_point_down(self) -> None:
        self.assertEqual(list(upward_includes()), [])

    def test_includes_start_at_the_root(self) -> None:
        """A relative path would escape the other tests."""
        for name, text in SOURCES.items():
            quoted = re.findall(r'^#\s*include "([^"]+[.]hpp)"', text, re.MULTILINE)
            self.assertEqual([header for header in quoted if header not in SOURCES], [], name)

    def test_no_header_includes_itself(self) -> None:
        self.assertEqual([name for name in SOURCES if name in reached_from(name)], [])

    def test_each_folder_uses_its_namespace(self) -> None:
        for name, text in SOURCES.items():
            own = LAYERS[folder_of(name)]
            opened = re.findall(r"^namespace (spl\b[\w:]*) \{", text, re.MULTILINE)
            # All namespaces lie within `spl`, but only the other layers have inner ones.
            inner = own + "::" if own != "spl" else "no prefix"
            strays = [space for space in opened if space != own and not space.startswith(inner)]
            self.assertEqual(strays, [], name)
            # Without a namespace, a source file can only hold entry points.
            self.assertTrue(opened or not name.endswith(".hpp") or "fftw" in name, name)

    def test_only_the_llvm_back_end_reads_llvms_headers(self) -> None:
        for name, headers in INCLUDES.items():
            if any(header.startswith(("llvm/", "llvm-c/")) for header in headers):
                self.assertTrue(name.startswith("backends/llvm/"), name)

    def test_running_a_plan_needs_neither_llvm_nor_the_rules(self) -> None:
        unwanted = ("llvm/", "backends/llvm/", "rules/", "driver/")
        for name in SOURCES:
            if name.startswith("runtime/"):
                found = [header for header in reached_from(name) if header.startswith(unwanted)]
                self.assertEqual(found, [], name)
