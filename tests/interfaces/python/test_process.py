"""The package as a guest in a process: threads, Ctrl-C, fork, exit, and the command."""

import re
import subprocess
import sys
import textwrap
import threading
import unittest
from pathlib import Path

import numpy as np
import splc
from splc import _native


def python(*arguments: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300)


class Process(unittest.TestCase):
    def assert_prints(self, expected: str, program: str) -> None:
        result = python("-c", textwrap.dedent(program))
        self.assertEqual((result.returncode, result.stdout, result.stderr), (0, expected, ""))

    def test_other_threads_run_during_a_call(self) -> None:
        """With so long an interval, only a call that releases the lock lets the other thread in."""
        plan, x = splc.Plan("DFT(256)"), np.zeros((256, 256), complex)
        out = np.empty_like(x)
        gate, ran = threading.Lock(), []
        gate.acquire()
        other = threading.Thread(target=lambda: ran.append(gate.acquire()))
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        other.start()
        gate.release()
        for _ in range(100_000):
            plan(x, out=out)
            if ran:
                break
        self.assertTrue(ran)
        other.join()

    def test_ctrl_c_ends_a_search_and_planning_goes_on(self) -> None:
        self.assert_prints(
            "interrupted (4,)\n",
            """
            import signal, splc
            formula = splc.Formula("DFT(65536)")
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, 0.02)
            try:
                splc.Plan(formula, effort="patient")
            except KeyboardInterrupt:
                print("interrupted", splc.Plan("DFT(4)").input_shape)
            """,
        )

    def test_ctrl_c_stops_the_work_itself(self) -> None:
        """Had any of it gone on to its end, it would have left code or a plan in the cache."""
        self.assert_prints(
            "[]\n",
            """
            import contextlib, os, pathlib, signal, tempfile, time, splc
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            threads = len(os.listdir("/proc/self/task"))
            with tempfile.TemporaryDirectory() as cache:
                for text, effort in [("DFT(4000037)", "quick"), ("DFT(65536)", "patient")]:
                    formula = splc.Formula(text)
                    with contextlib.suppress(KeyboardInterrupt):
                        signal.setitimer(signal.ITIMER_REAL, 0.02)
                        splc.Plan(formula, effort=effort, cache=cache)
                    while len(os.listdir("/proc/self/task")) > threads:
                        time.sleep(0.01)
                print([path.name for path in pathlib.Path(cache).rglob("*") if path.is_file()])
            """,
        )

    def test_fork_and_exit_while_threads_plan_and_run(self) -> None:
        self.assert_prints(
            "0\n",
            """
            import os, threading, warnings, numpy as np, splc
            warnings.simplefilter("ignore", DeprecationWarning)  # of fork among threads
            plan, x = splc.Plan("DFT(16384)", threads=2), np.ones(16384, complex)
            def repeat(work):
                while True:
                    work()
            for work in (lambda: plan(x), lambda: splc.Plan("DFT(8)")):
                threading.Thread(target=repeat, args=[work], daemon=True).start()
            plan(x)
            if os.fork() == 0:
                os._exit(int(plan(x)[0] != 16384 or splc.Plan("DFT(4)")(x[:4])[0] != 4))
            print(os.wait()[1])
            """,
        )

    def test_splc_as_scipys_only_backend(self) -> None:
        self.assert_prints(
            "True 1\n",
            """
            import contextlib, unittest.mock, numpy as np, scipy.fft, splc.scipy_fft
            x = np.arange(5.0)
            expected = [scipy.fft.dst(x, kind, norm="ortho") for kind in (2, 3)]
            scipy.fft.set_global_backend(splc.scipy_fft, only=True)
            found = [scipy.fft.dst(x, kind, norm="ortho") for kind in (2, 3)]
            scipy.fft.register_backend = unittest.mock.Mock()
            for _ in range(3):
                with contextlib.suppress(NotImplementedError):
                    scipy.fft.fft(x.astype(np.longdouble))
            print(np.allclose(found, expected, 1e-13, 1e-13), scipy.fft.register_backend.call_count)
            """,
        )

    def test_the_manuals_code_runs_and_prints_what_it_says(self) -> None:
        page = (Path(__file__).resolve().parents[3] / "docs/python.md").read_text("utf-8")
        code = "".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S))
        self.assert_prints("".join(re.findall(r"^print.*# (.*\n)", code, re.M)), code)

    def test_the_command(self) -> None:
        self.assertEqual(python("-m", "splc", "--version").stdout, f"splc {splc.__version__}\n")
        self.assertEqual(python("-m", "splc", "check", "DFT(4)", "IDFT(4)").returncode, 1)
        result = python("-m", "splc", "show", "DFT(")
        self.assertEqual(result.returncode, 2)
        self.assertIn("error", result.stderr)

    def test_the_module_needs_only_common_libraries_and_hides_its_llvm(self) -> None:
        def output(*command: str) -> str:
            return subprocess.check_output([*command, _native.__file__], encoding="utf-8")

        needed = set(re.findall(r"\(NEEDED\).*\[lib([^.]+)", output("readelf", "-d")))
        self.assertIn("c", needed)
        self.assertLessEqual(needed, {"c", "m", "z", "stdc++", "gcc_s"})
        self.assertEqual(output("nm", "-Dj", "--defined-only").split(), ["PyInit__native"])
