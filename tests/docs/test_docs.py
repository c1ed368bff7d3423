"""Runs the commands that the manual shows, and looks for all that it names."""

import fnmatch
import os
import re
import subprocess
import tempfile
import unittest
from collections.abc import Collection
from pathlib import Path

import numpy as np
from scipy.io import wavfile

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]

# Files that the build writes, or that belong to the reader or to another project.
FILES_ELSEWHERE = {"main.c", "fft.h", "f.c"}


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page: Path) -> list[str]:
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def quoted(pattern: str) -> list[tuple[str, str]]:
    """Each piece of inline code that matches, after the name of its page."""
    return [
        (page.name, code)
        for page in PAGES
        for code in re.findall(r"`([^`\n]+)`", prose(page))
        if re.fullmatch(pattern, code, re.ASCII)
    ]


def source_files() -> list[Path]:
    """All but the manual and its pictures, builds, and hidden folders."""
    tops = [top for top in ROOT.iterdir() if not re.match(r"build|docs$|[.]", top.name)]
    paths = [path for top in tops for path in (top, *top.rglob("*"))]
    return [p for p in paths if p.is_file() and p.suffix not in (".md", ".pyc")]


def text_of(paths: list[Path]) -> str:
    return "\n".join(path.read_text("utf-8", "replace") for path in paths)


def run_shell(script: str) -> subprocess.CompletedProcess[str]:
    """In a new folder, with the sample files and an empty cache."""
    path = f"{Path(os.environ['SPLC_COMMAND']).parent}:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:
        write_samples(Path(folder))
        return subprocess.run(
            ["bash", "-exo", "pipefail", "-c", script],
            cwd=folder,
            env=os.environ | {"PATH": path, "SPLC_CACHE": f"{folder}/cache"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
        )


def write_samples(folder: Path) -> None:
    """The user's own files, which the commands name."""
    random = np.random.default_rng(1)
    for name, shape in [("signal", (1024,)), ("image", (64, 64)), ("frames", (3, 256))]:
        np.save(folder / f"{name}.npy", random.standard_normal(shape))
    np.savetxt(folder / "window.csv", np.hanning(256))
    wavfile.write(folder / "speech.wav", 16000, random.integers(-9000, 9000, 16000, np.int16))
    wavfile.write(folder / "stereo.wav", 16000, random.integers(-9000, 9000, (800, 2), np.int16))
    (folder / "capture.cu8").write_bytes(random.bytes(16384))


class Manual(unittest.TestCase):
    def test_the_commands_of_each_page_run_in_order(self) -> None:
        self.assertTrue(blocks(PAGES[0], "sh"))
        for page in PAGES:
            with self.subTest(page.name):
                result = run_shell("".join(blocks(page, "sh")))
                self.assertEqual(result.returncode, 0, result.stderr)

    def test_commands_print_what_is_shown(self) -> None:
        """A `console` block is a command and its output, where a line of "…" is any lines."""
        sessions = [block for page in PAGES for block in blocks(page, "console")]
        self.assertTrue(sessions)
        for session in sessions:
            command, *lines = session.removeprefix("$ ").splitlines()
            pattern = "".join(r"(.*\n)*" if s == "…" else re.escape(s) + r"\n" for s in lines)
            with self.subTest(command):
                self.assertRegex(run_shell(command).stdout, rf"\A{pattern}\Z")

    def test_the_other_commands_are_valid_shell_and_their_scripts_exist(self) -> None:
        """Those that install, or take minutes, are in blocks marked `sh untested`."""
        for page in PAGES:
            with self.subTest(page.name):
                text = "".join(blocks(page, "sh untested"))
                subprocess.run(["bash", "-n", "-c", text], check=True)
                for script in re.findall(r"\bscripts/[\w.-]*\w", page.read_text("utf-8")):
                    self.assertTrue((ROOT / script).exists(), script)

    def test_links_lead_somewhere(self) -> None:
        for page in PAGES:
            text = re.sub(r"`[^`\n]*`", "", prose(page))
            for name, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
                with self.subTest(f"{page.name}: {name}#{anchor}"):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))

    def test_the_readme_leads_to_every_page(self) -> None:
        readme = prose(PAGES[0])
        self.assertEqual([p.name for p in PAGES[1:] if f"({p.relative_to(ROOT)}" not in readme], [])


class Names(unittest.TestCase):
    def assert_all_found(self, names: list[tuple[str, str]], known: Collection[str]) -> None:
        """A name may hold wildcards."""
        self.assertTrue(names)
        self.assertEqual([name for name in names if not fnmatch.filter(known, name[1])], [])

    def test_paths_and_files_exist(self) -> None:
        folders = "|".join(top.name for top in ROOT.iterdir() if top.name != "build")
        files = source_files()
        paths = {
            p.relative_to(ROOT).as_posix()
            for file in files
            for p in (file, *file.parents)
            if p.is_relative_to(ROOT)
        }
        self.assert_all_found(quoted(rf"(?![.])({folders})/[\w./*-]+"), paths)
        names = quoted(r"[\w-]+[.]([ch]pp|[ch]|py|rules|spl|cmake)")
        self.assert_all_found(names, {file.name for file in files} | FILES_ELSEWHERE)

    def test_tests_exist(self) -> None:
        tests = text_of([file for file in source_files() if file.is_relative_to(ROOT / "tests")])
        cases = re.findall(r"^TEST(?:_[FP])?\((\w+),\s+(\w+)\)", tests, re.M)
        self.assert_all_found(quoted(r"[A-Z]\w+[.][A-Z*][\w*]*"), [".".join(c) for c in cases])
        self.assert_all_found(quoted(r"test_[\w*]+"), re.findall(r"def (test_\w+)", tests))

    def test_identifiers_occur_in_the_source(self) -> None:
        """Those of splc's own: functions, variables of the environment and of CMake, constants."""
        words = set(re.findall(r"\w+", text_of(source_files())))
        names = quoted(r"(?!fftw_|fft_|test_)(splc::)?([a-z]+_\w+|SPLC_\w+|k[A-Z]\w+)([(=].*)?")
        bare = [(page, re.split(r"[(=]", code.removeprefix("splc::"))[0]) for page, code in names]
        self.assert_all_found(bare, words)

    def test_the_commands_options_exist(self) -> None:
        commands = "gen run bench check derive show tune next-fast-length"
        usage = run_shell(f"splc --help; for c in {commands}; do splc $c --help; done").stdout
        of_other_programs = ["--bind-to", "--map-by", "--full"]
        options = [(page, code.split()[0]) for page, code in quoted(r"--[a-z].*")]
        self.assert_all_found(options, re.findall(r"--[a-z-]+", usage) + of_other_programs)
