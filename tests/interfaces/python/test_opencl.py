"""Plans with target="opencl". They run apart, so that other tests can still fork."""

import subprocess
import sys
import unittest

SCRIPT = """
import os, pickle
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import splc

def close(y, expected):
    assert np.linalg.norm(y - expected) < 1e-14 * np.linalg.norm(expected)

random = np.random.default_rng(1)
x = random.standard_normal((40, 3, 100))
w = random.standard_normal(100)
plan = splc.Plan("RDFT(100) * Param(w, 100)", target="opencl", work_group=32)
close(plan(x, w), np.fft.rfft(x * w))
close(plan(x[::-3, :, ::-1], w), np.fft.rfft(x[::-3, :, ::-1] * w))
assert plan(x[:0], w).shape == (0, 3, 51)

with ThreadPoolExecutor(4) as pool:
    for k, y in enumerate(pool.map(lambda k: plan(x[:k + 1], k + w), range(40))):
        close(y, np.fft.rfft(x[:k + 1] * (k + w)))

copy = pickle.loads(pickle.dumps(plan))
assert "target='opencl', work_group=32" in repr(copy)
close(copy(x, w), np.fft.rfft(x * w))

if os.fork() == 0:
    try:
        plan(x, w)
    except Exception as error:
        del plan
        os._exit(0 if "fork" in str(error) else 1)
    os._exit(1)
assert os.wait()[1] == 0
"""


class OpenCl(unittest.TestCase):
    def test_batches_threads_pickles_and_forks(self) -> None:
        result = subprocess.run(
            [sys.executable, "-c", SCRIPT], capture_output=True, text=True, timeout=300
        )
        if "there is no OpenCL device" in result.stderr:
            self.skipTest("there is no OpenCL device")
        self.assertEqual(result.returncode, 0, result.stderr)
