"""Finds echoes in noise with a matched filter: by a plan, and by SciPy with splc behind it."""

import sys

import numpy as np
import scipy.fft
import scipy.signal
import splc
import splc.scipy_fft

N, PULSE = 4096, 256
DELAYS = [100, 1234, 3000]

pulse = np.sin(np.pi * np.arange(PULSE) ** 2 / (2 * PULSE))  # a chirp
records = np.random.default_rng(1).standard_normal((len(DELAYS), N))
for record, delay in zip(records, DELAYS, strict=True):
    record[delay : delay + PULSE] += pulse
direct = np.array([np.correlate(record, pulse) for record in records])

# One formula is the whole job. `^H` conjugates the pulse's spectrum, which makes the convolution a
# correlation, and Crop drops the lags that wrap around. The rows of `records` are a batch.
spectrum = splc.Plan(f"RDFT({N}) * Pad({N}, {PULSE})")(pulse)
correlate = splc.Plan(
    f"Crop({N - PULSE + 1}, {N}) * IRDFT({N}) * Param(h, {N // 2 + 1})^H * RDFT({N}) / {N}"
)
by_plan = correlate(records, h=spectrum)

# A program that already uses SciPy needs no formula.
scipy.fft.set_global_backend(splc.scipy_fft)
by_scipy = scipy.signal.fftconvolve(records, pulse[None, ::-1], mode="valid", axes=1)
calls = splc.scipy_fft.statistics().computed

found = by_plan.argmax(axis=1).tolist()
error = max(np.abs(result - direct).max() for result in (by_plan, by_scipy))
print(f"The echoes are at {found}. splc computed {calls} transforms for SciPy.")
print(f"Both ways differ from the direct sums by at most {error:.1e}.")
sys.exit(0 if found == DELAYS and calls > 0 and error < 1e-12 else 1)
