"""Threaded source is right on whatever team OpenMP gives it."""

import os
import subprocess

import numpy as np
from harness import CommandTest, random_complex

MAIN = """
#include <stdio.h>
#include "f.c"
static double x[2 << 16], y[2 << 16];
int main(int count, char **arguments) {
  int failed = fread(x, sizeof x, 1, stdin) != 1;
  if (count > 1) {
#pragma omp parallel num_threads(2)
#pragma omp single
    failed |= f(y, x);
  } else {
    failed |= f(y, x);
  }
  return failed || fwrite(y, sizeof y, 1, stdout) != 1;
}
"""


class Teams(CommandTest):
    def test_fewer_threads_than_the_source_was_made_for(self) -> None:
        self.succeeds("gen", "DFT(2^16)", "--threads", "12", "--name", "f", "-o", "f.c")
        self.assertIn("num_threads(12)", self.read("f.c"))
        main = self.write("main.c", MAIN)
        subprocess.run(["gcc", "-fopenmp", main], cwd=self.folder, check=True)
        x = random_complex(2**16)
        for arguments, settings in [
            ([], {"OMP_THREAD_LIMIT": "2"}),
            ([], {"OMP_THREAD_LIMIT": "5"}),
            ([], {"OMP_DYNAMIC": "true"}),
            (["within a parallel region"], {"OMP_MAX_ACTIVE_LEVELS": "1"}),
            (["within a parallel region"], {"OMP_MAX_ACTIVE_LEVELS": "2"}),
        ]:
            with self.subTest(settings):
                command = [str(self.folder / "a.out"), *arguments]
                y = subprocess.check_output(command, input=x.tobytes(), env=os.environ | settings)
                self.assert_close(np.frombuffer(y, complex), np.fft.fft(x))
