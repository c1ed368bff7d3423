"""Measures the memory that large transforms take beyond their input and output.

Run it with `splc` and SciPy installed, or with PYTHONPATH=build/python. Any arguments choose the
cases whose text has one of them. Each case runs in a process of its own, and is read from Linux's
count of resident pages.
"""

import ctypes
import multiprocessing
import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.fft
import splc
import splc.scipy_fft

MIB = 1 << 20
TIMED_CALLS = 3


class Case(NamedTuple):
    call: str  # of scipy.fft on x, or a formula to run in place
    shape: tuple[int, ...]
    dtype: str = "float64"
    order: str = "C"

    def __str__(self) -> str:
        shape = "×".join(map(str, self.shape))
        return f"`{self.call}`, {shape} {self.dtype}{', Fortran order' * (self.order == 'F')}"


CASES = [
    Case("dctn(x)", (4096, 4096)),
    Case("idstn(x, 4, norm='ortho')", (200, 400, 400), "float32", "F"),
    Case("dctn(x, overwrite_x=True)", (4096, 4096)),
    Case("rfftn(x, axes=(1, 2, 0))", (320, 320, 320)),
    Case("rfftn(x)", (4000, 4000), order="F"),
    Case("fftn(x)", (2048, 4096), "complex128"),
    Case("fftn(x)", (2048, 4096), "complex128", "F"),
    Case("ifftn(x, axes=(0, 2))", (256, 8, 4096), "complex128"),
    Case("irfftn(x)", (4096, 2049), "complex128"),
    Case("irfftn(x, overwrite_x=True)", (4096, 2049), "complex128"),
    Case("fft(x, overwrite_x=True)", (1 << 23,), "complex128"),
    Case("rfft(x)", (1 << 24,)),
    Case("irfft(x)", ((1 << 23) + 1,), "complex128"),
    Case("DFT(2^24)", (1 << 24,), "complex128"),
    Case("DFT(10^7)", (10**7,), "complex64"),
    Case("DFT([256, 128, 256])", (256, 128, 256), "complex128"),
    Case("DFT([2^19, 12])", (1 << 19, 12), "complex128"),
]


def resident(field: str) -> int:
    found = re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found is not None
    return int(found[1]) << 10


def prepare(case: Case, effort: Any) -> Callable[[Any], Any]:
    """Returns the call. A small one has loaded all code, which is no part of the measurement."""
    splc.Plan("DFT(64)", effort=effort)
    if case.call.startswith("DFT"):
        precision: Any = "f32" if case.dtype == "complex64" else "f64"
        plan = splc.Plan(case.call, effort=effort, precision=precision)
        return lambda x: plan(x, out=x)
    splc.scipy_fft.set_effort(effort)
    splc.scipy_fft.allow_overwrite()
    scipy.fft.set_global_backend(splc.scipy_fft, only=True)

    def call(x: Any) -> Any:
        return eval(case.call, vars(scipy.fft), {"x": x})

    call(np.zeros((30,) * len(case.shape), case.dtype))
    return call


def measure(case: Case, effort: str) -> str:
    call = prepare(case, effort)
    x = np.full(case.shape, 0, case.dtype, case.order)  # type: ignore[call-overload]
    ctypes.CDLL(None).malloc_trim(0)
    before = resident("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    y = call(x)
    peak = resident("VmHWM") - before - (0 if np.shares_memory(x, y) else y.nbytes)
    del y
    ctypes.CDLL(None).malloc_trim(0)
    kept = resident("VmRSS") - before
    seconds = []
    for _ in range(TIMED_CALLS):
        start = time.perf_counter()
        call(x)
        seconds.append(time.perf_counter() - start)
    return f"{max(peak, 0) / x.nbytes:.2f} | {kept / MIB:.0f} MiB | {min(seconds) * 1e3:.0f} ms"


def main(words: list[str]) -> None:
    os.environ["SPLC_CACHE"] = "off"  # or the small call might not load the compiler
    print("| Call | Instant: arrays beyond x and y | Kept | Time | Compiled | Kept | Time |")
    print("|---" * 7 + "|")
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for case in CASES:
            if not words or any(word in str(case) for word in words):
                cells = [pool.apply(measure, (case, effort)) for effort in ("instant", "quick")]
                print(f"| {case} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
