"""The program that fits the cost model. No measured time can fail these tests."""

import os
import subprocess
import tempfile
import unittest

PROGRAM = os.environ["FIT_COSTS"]


def fitted(timings: str) -> dict[str, tuple[float, float]]:
    """The present and the fitted value of each weight."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(timings)
        file.flush()
        table = subprocess.check_output([PROGRAM, "fit", file.name], text=True)
    rows = [line.split() for line in table.splitlines()[1:]]
    return {name: (float(present), float(found)) for name, present, found in rows}


class Fit(unittest.TestCase):
    def test_it_reads_the_timings_that_it_takes(self) -> None:
        timings = subprocess.check_output([PROGRAM, "time", "1", "2"], text=True)
        self.assertEqual(len(timings.splitlines()), 2)
        present, found = fitted(timings)["rms_error_percent"]
        self.assertLessEqual(found, present)

    def test_a_slow_radix_raises_its_own_weight(self) -> None:
        orders = ["4 16 16", "16 8 8", "8 8 16", "4 4 8 8", "32 32", "8 4 32", "32 8 4"]
        weights = fitted(
            "".join(f"DFT avx2 f64 1 1 4 {1 + order.count('32')} {order}\n" for order in orders)
        )
        self.assertGreater(weights["largest_kernel"][1], 2 * weights["largest_kernel"][0])
        self.assertLess(weights["rms_error_percent"][1], weights["rms_error_percent"][0] / 2)
        self.assertEqual(*weights["merged_large_kernel"])  # of which these timings say nothing
