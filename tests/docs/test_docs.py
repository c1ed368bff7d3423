"""Runs the commands that the manual shows, and follows its links."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page: Path) -> list[str]:
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def write_samples(folder: Path) -> None:
    """The user's own files, which the commands name."""
    random = np.random.default_rng(1)
    for name, shape in [("signal", (1024,)), ("image", (64, 64)), ("frames", (3, 256))]:
        np.save(folder / f"{name}.npy", random.standard_normal(shape))
    np.savetxt(folder / "window.csv", np.hanning(256))


class Manual(unittest.TestCase):
    def test_the_commands_of_each_page_run_in_order(self) -> None:
        path = f"{Path(os.environ['SPLC_COMMAND']).parent}:{os.environ['PATH']}"
        self.assertTrue(blocks(PAGES[0], "sh"))
        for page in PAGES:
            with self.subTest(page.name), tempfile.TemporaryDirectory() as folder:
                write_samples(Path(folder))
                result = subprocess.run(
                    ["bash", "-exo", "pipefail", "-c", "".join(blocks(page, "sh"))],
                    cwd=folder,
                    env=os.environ | {"PATH": path, "SPLC_CACHE": f"{folder}/cache"},
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    encoding="utf-8",
                )
                self.assertEqual(result.returncode, 0, result.stderr)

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
