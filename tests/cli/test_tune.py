"""splc tune, and the cache as many processes meet it."""

import ctypes
import os
import pty
import resource
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from harness import SPLC, CommandTest, random_complex

CACHE = ("--cache", "cache")


class TuneTest(CommandTest):
    def tune(self, *arguments: str) -> str:
        result = self.call("tune", *arguments, *CACHE)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def test_the_command_and_the_library_use_a_tuned_plan(self) -> None:
        self.assertIn("by the cost model", self.succeeds("bench", "DFT(256)", *CACHE))
        lines = self.tune("DFT(2^8)", "-WHT(16)", "--time", "0.5s").splitlines()
        self.assertEqual([line.split(":")[0] for line in lines], ["DFT(256)", "-WHT(16)"])
        self.assertIn("with a tuned plan", self.succeeds("bench", "DFT(256)", *CACHE))
        x = random_complex(256)
        self.assert_close(self.run_on("DFT(256)", x, *CACHE), np.fft.fft(x))

        library = ctypes.CDLL(str(Path(SPLC).parent.parent / "lib" / "libsplc.so"))
        library.splc_plan_create.restype = ctypes.c_void_p
        for more, tuned in (("", 1), ("effort=quick", 0), ("cache=off", 0), ("precision=f32", 0)):
            options = f'cache="{self.folder}/cache" {more}'.encode()
            plan = ctypes.c_void_p(library.splc_plan_create(b"DFT(256)", options))
            self.assertEqual(library.splc_plan_is_tuned(plan), tuned, more)
            library.splc_plan_destroy(plan)

    def test_measure_stores_its_plan(self) -> None:
        self.succeeds("gen", "DFT(4)", "--effort", "measure", *CACHE)
        self.assertIn("already tuned (measure)", self.tune("DFT(4)"))

    def test_list_export_forget_and_import(self) -> None:
        self.tune("DFT(4)", "DFT(2)")
        listing = self.tune("--list")
        self.assertEqual([line.split()[0] for line in listing.splitlines()], ["DFT(2)", "DFT(4)"])
        text = self.tune("--export", "-")
        self.assertEqual(self.tune("--export", "-", "DFT(2)").count("splc plan 1"), 1)
        self.fails("no plan is stored for DFT(8)", "tune", "--forget", "DFT(2)", "DFT(8)", *CACHE)
        self.tune("--forget", "DFT(2)", "DFT(4)")
        self.assertEqual(self.tune("--list"), "")

        self.write("cut.txt", text[:-5])
        self.fails("cut short", "tune", "--import", "cut.txt", *CACHE)
        self.write("newer.txt", text.replace("splc plan 1", "splc plan 2"))
        self.fails(
            "newer.txt:1:1: error: this plan has format 2", "tune", "--import=newer.txt", *CACHE
        )
        self.write("forged.txt", text.replace("formula DFT(", "formula DFT(3 * "))
        self.fails("plan 2 of forged.txt, for DFT(3 * 4)", "tune", "--import=forged.txt", *CACHE)
        self.assertEqual(self.tune("--list"), "")
        self.write("plans.txt", ("# mine\n\n" + text).replace("\n", " \r\n").encode("utf-16"))
        self.tune("--import", "plans.txt")
        self.assertEqual(self.tune("--export", "-"), text)

    def test_a_plan_from_another_processor_is_kept_but_not_used(self) -> None:
        self.tune("DFT(2)")
        text = self.tune("--export", "-").replace("processor ", "processor Other ")
        self.tune("--forget", "DFT(2)")
        self.tune("--import", self.write("plans.txt", text))
        self.assertIn("for another processor: Other", self.tune("--list"))
        self.assertIn("by the cost model", self.succeeds("bench", "DFT(2)", *CACHE))

    def test_an_interrupt_on_a_terminal_keeps_the_best(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        with subprocess.Popen(
            [SPLC, "tune", "DFT(5040)", "DFT(4096)", "--time", "1h", *CACHE],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=terminal,
            env=os.environ | {"TERM": "xterm"},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            os.close(terminal)
            self.assertRegex(os.read(screen, 200).decode(), r"^\r\[ +\] +0%, 60 min left: DFT")
            process.send_signal(signal.SIGINT)
            self.assertIn(b"cut short", process.communicate()[0])
        self.assertEqual(process.returncode, -signal.SIGINT)
        self.assertRegex(self.tune("--list"), r"^DFT\(5040\) .* partial, .*\n$")

    def test_refusals(self) -> None:
        self.write("file", "")
        for message, line in (
            ("FORMULA is required", "--cache cache"),
            ("need a cache folder", "I(2) --cache off"),
            ("cannot create file/cache", "I(2) --cache file/cache"),
            ("does not search", "I(2) --effort quick"),
            ("not `soon`", "I(2) --time soon"),
            ("not `0`", "I(2) --time 0"),
            ("only one of", "--list --forget"),
            ("nothing to export", "--export file --cache cache"),
            ("holds no plan", "--import file --cache cache"),
        ):
            with self.subTest(line):
                self.fails(message, "tune", *line.split())
        self.assertEqual(self.file_names(), ["file"])


class CacheTest(CommandTest):
    def transform(self, environment: dict[str, str], **options: object) -> None:
        arguments = ("run", "DFT(4)", "-i", "-", "-o", "-")
        result = self.call(*arguments, stdin="1\n2\n3\n4\n", env=environment, **options)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        rows = np.loadtxt(result.stdout.splitlines(), delimiter=",", skiprows=1)
        self.assertEqual(rows.tolist(), [[10, 0], [-2, 2], [-2, 0], [-2, -2]])

    def folders_with_code(self) -> list[str]:
        return [str(p.parent.parent.relative_to(self.folder)) for p in self.folder.rglob("*.code")]

    def test_where_it_lies(self) -> None:
        home = {"HOME": str(self.folder)}
        for environment in ({}, {"HOME": f"{self.folder}/none"}, home | {"SPLC_CACHE": "off"}):
            self.transform(environment)
        self.assertEqual(self.file_names(), [])
        self.transform(home | {"XDG_CACHE_HOME": "relative"})
        self.transform(home | {"XDG_CACHE_HOME": f"{self.folder}/xdg"})
        self.transform(home | {"XDG_CACHE_HOME": f"{self.folder}/unused", "SPLC_CACHE": "own"})
        self.assertCountEqual(self.folders_with_code(), [".cache/splc", "xdg/splc", "own"])

    def test_eight_processes_share_an_empty_folder(self) -> None:
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(self.transform, [{"SPLC_CACHE": "a/b"}] * 8))
        self.assertEqual(self.folders_with_code(), ["a/b"])
        self.assertEqual(list(self.folder.rglob("*.tmp")), [])

    def test_a_folder_that_takes_nothing(self) -> None:
        (self.folder / "read-only").mkdir(mode=0o500)
        self.transform({"SPLC_CACHE": "read-only"})
        self.transform({"SPLC_CACHE": self.write("file", "") + "/cache"})
        self.transform(
            {"SPLC_CACHE": "full"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
        self.assertEqual([path for path in self.folder.glob("full/*/*") if path.stat().st_size], [])
