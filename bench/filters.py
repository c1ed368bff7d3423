"""Times FIR and CZT beside NumPy and SciPy, on one thread. Each result is checked first.

    filters.py [ISA...]

Run it with `splc` and SciPy installed, or with PYTHONPATH=build/python.
"""

import functools
import math
import sys
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.signal
import splc

ROUNDS = 5
ROUND_SECONDS = 0.004
SAMPLES = 65536
TAPS = [8, 11, 16, 32, 64, 256, 1024, 4096]
ZOOMS = [(200, 1000), (1000, 1000), (4096, 10000)]  # bins and samples
ZOOM_PERIOD = 50000
PRECISIONS = {"f64": np.float64, "f32": np.float32}

Call = Callable[[], Any]


def best_seconds(calls: list[Call]) -> list[float]:
    """The calls take turns, which spreads any disturbance over all of them."""
    best = [timeit.timeit(call, number=1) for call in calls]
    for _ in range(ROUNDS):
        for i, call in enumerate(calls):
            count = math.ceil(ROUND_SECONDS / best[i])
            best[i] = min(best[i], timeit.timeit(call, number=count) / count)
    return best


def race(plans: list[splc.Plan], x: Any, peers: list[Call], exact: Any) -> list[str]:
    """The time of each plan, and its speed-up over the best peer. All allocate their results."""
    calls: list[Call] = [*(functools.partial(plan, x) for plan in plans), *peers]
    for i, call in enumerate(calls):
        error = np.linalg.norm(call() - exact) / np.linalg.norm(exact)
        if not error < (10 if i < len(plans) else 10_000) * np.finfo(x.dtype).eps:
            raise SystemExit(f"A result is wrong, by {error:.1e}.")
    seconds = best_seconds(calls)
    peer = min(seconds[len(plans) :])
    return [f"{own * 1e6:.3g} µs, {peer / own:.1f}×" for own in seconds[: len(plans)]]


def race_fir(taps: int, precision: Any, isas: list[Any]) -> list[str]:
    random = np.random.default_rng(taps)
    h, x = (random.standard_normal(n).astype(PRECISIONS[precision]) for n in (taps, SAMPLES))
    formula = f"FIR({h.tolist()}, {SAMPLES})"
    return race(
        [splc.Plan(formula, isa=isa, precision=precision) for isa in isas],
        x,
        [lambda: np.convolve(x, h, "valid"), lambda: scipy.signal.oaconvolve(x, h, "valid")],
        scipy.signal.fftconvolve(x.astype(float), h.astype(float), "valid"),
    )


def race_czt(bins: int, samples: int, precision: Any, isas: list[Any]) -> list[str]:
    re, im = np.random.default_rng(samples).standard_normal((2, samples))
    x = (re + 1j * im).astype(np.result_type(PRECISIONS[precision], np.complex64))
    formula = f"CZT({bins}, {samples}, W({ZOOM_PERIOD}), 1)"
    zoom = scipy.signal.ZoomFFT(samples, [0, bins], bins, fs=ZOOM_PERIOD)
    return race(
        [splc.Plan(formula, isa=isa, precision=precision) for isa in isas],
        x,
        [lambda: zoom(x)],
        np.fft.fft(x.astype(complex), ZOOM_PERIOD)[:bins],
    )


def main(isas: list[str]) -> None:
    columns = [f"{isa} {precision}" for precision in PRECISIONS for isa in isas]
    print("| Formula |", " | ".join(columns), "|\n|---" + "|---" * len(columns) + "|")
    for taps in TAPS:
        cells = [cell for precision in PRECISIONS for cell in race_fir(taps, precision, isas)]
        print(f"| `FIR`, {taps} taps |", " | ".join(cells), "|", flush=True)
    for m, n in ZOOMS:
        cells = [cell for precision in PRECISIONS for cell in race_czt(m, n, precision, isas)]
        print(f"| `CZT`, {m}×{n} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["native"])
