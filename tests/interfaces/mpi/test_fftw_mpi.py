"""FFTW's own MPI library, under the preloaded drop-in."""

import subprocess
from pathlib import Path

from launch import BUILD, RanksTest

PRELOADED = ["env", f"LD_PRELOAD={BUILD}/lib/libsplc_fftw3.so", "./a.out"]
REPORT = "imported={} mpi={} alone={} exported=1 forgot=1 limited=1\n"


class FftwMpi(RanksTest):
    def setUp(self) -> None:
        super().setUp()
        source = Path(__file__).with_name("fftw_program.c")
        libraries = ["-lfftw3_mpi", "-lfftw3_threads", "-lfftw3"]
        subprocess.run(["mpicc", source, *libraries], cwd=self.folder, check=True)

    def test_it_keeps_its_time_limit_and_wisdom_which_fftw_can_read(self) -> None:
        self.assertEqual(self.output_of(2, *PRELOADED), REPORT.format(0, 0, 0))
        self.assertEqual(self.output_of(2, *PRELOADED), REPORT.format(1, 1, 1))
        self.assertEqual(self.output_of(2, "./a.out"), REPORT.format(1, 1, 0))

    def test_fftws_wisdom_serves_and_survives(self) -> None:
        self.assertEqual(self.output_of(2, "./a.out"), REPORT.format(0, 0, 0))
        self.assertEqual(self.output_of(2, *PRELOADED), REPORT.format(1, 1, 0))
        self.assertEqual(self.output_of(2, "./a.out"), REPORT.format(1, 1, 1))
