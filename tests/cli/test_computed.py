"""Computed matrices against NumPy and SciPy, and `--define`."""

import numpy as np
import scipy.fft
import scipy.signal
from harness import CommandTest, random_complex


class ComputedMatrices(CommandTest):
    def test_windows_are_those_of_scipy(self) -> None:
        sizes = [1, 2, 7, 400]
        windows = {"Hann({})": "hann", "Hamming({})": "hamming", "Blackman({})": "blackman"}
        for call, window in [*windows.items(), ("Kaiser({}, 8.6)", ("kaiser", 8.6))]:
            formula = " (+) ".join(map(call.format, sizes))
            expected = np.concatenate([scipy.signal.get_window(window, n) for n in sizes])
            for effort in "quick", "instant":
                with self.subTest(formula=formula, effort=effort):
                    y = self.run_on(formula, np.ones(sum(sizes)), "--effort", effort)
                    np.testing.assert_allclose(y, expected, rtol=0, atol=2e-15)

    def test_shifts_and_transforms_along_each_axis(self) -> None:
        x = random_complex(5, 6).real
        self.assert_close(self.run_on("FFTShift(5) (x) FFTShift(6)", x), np.fft.fftshift(x))
        self.assert_close(self.run_on("DCT2([5, 6])", x), scipy.fft.dctn(x))
        self.assert_close(self.run_on("DST4([5, 6])", x), scipy.fft.dstn(x, 4))

    def test_gathers_read_and_their_transposes_add(self) -> None:
        x = random_complex(300)
        j = np.arange(300)
        for text, index in {
            "min(max(j - 20, 0), 255)": np.clip(j - 20, 0, 255),
            "mod(j^2, 300)": j**2 % 300,
            "floor(j/20) + 15*mod(j, 20)": j // 20 + 15 * (j % 20),
        }.items():
            with self.subTest(text):
                self.assert_close(self.run_on(f"Gather(j, 300, 300, {text})", x), x[index])
                added = np.zeros_like(x)
                np.add.at(added, index, x)
                self.assert_close(self.run_on(f"Gather(j, 300, 300, {text})^T", x), added)

    def test_a_long_sum_is_a_correlation(self) -> None:
        x, h = random_complex(2063).real, random_complex(2000).real
        np.save(self.folder / "h.npy", h)
        formula = "Sum(i, 0, len(h) - 1, h[i] * Crop(64, 2063) * Z(2063, i))"
        y = self.run_on(formula, x, "--define", "h=h.npy")
        np.testing.assert_allclose(y, np.correlate(x, h), rtol=0, atol=1e-12)

    def test_the_adjoint_of_a_real_dft_is_that_over_the_reals(self) -> None:
        x, bins = random_complex(4, 6).real, random_complex(4, 4)
        forward = np.vdot(bins, np.fft.rfft2(x)).real
        self.assertAlmostEqual(np.vdot(self.run_on("RDFT([4, 6])^H", bins), x), forward, 11)
        backward = np.vdot(x, 24 * np.fft.irfft2(bins))
        self.assertAlmostEqual(np.vdot(self.run_on("IRDFT([4, 6])^H", x), bins).real, backward, 11)

    def test_source_lists_no_long_window_or_gather(self) -> None:
        for formula in (
            "Kaiser(2^20, 8)",
            "Gather(j, 2^17, 999, mod(j^2, 999))",
            "Gather(j, 2^20, 2^22, 4*j)^T",
            "ZChirp(2^16, W(48000), 0.9999)",
        ):
            self.assertLess(len(self.succeeds("gen", formula, "--isa", "scalar")), 20_000)


class Define(CommandTest):
    def test_lists_and_rows_come_from_npy_and_csv(self) -> None:
        m, x = random_complex(3, 4), random_complex(4)
        np.save(self.folder / "m.npy", m)
        for taps in "1\n2\n3\n4.5\n", "1,2,3,4.5\n", "gain\r\n1\r\n2\r\n3\r\n4.5\r\n":
            names = ["--define", "m=m.npy", "--define", "h=" + self.write("h.csv", taps)]
            self.assert_close(self.run_on("Mat(m) * Diag(h)", x, *names), m @ (x * [1, 2, 3, 4.5]))

    def test_both_sides_of_a_check_see_a_list_from_a_pipe(self) -> None:
        formulas = "Perm(p)", "Gather(j, len(p), 3, p[j])"
        self.succeeds("check", *formulas, "--define", "p=-", stdin="2\n0\n1\n")

    def test_no_message_suggests_an_option_of_the_input(self) -> None:
        self.write("x.csv", "1\n")
        for content, cure in [(b"1,2\n3,x\n", "remove its column"), (bytes(8), "such as .f32")]:
            h = "h=" + self.write("h.dat", content)
            self.fails(cure, "show", "Diag(h)", "--define", h)
            self.fails(cure, "run", "Param(h, 1)", "-i", "x.csv", "-o", "-", "--param", h)

    def test_samples_are_not_scaled_for_a_core(self) -> None:
        h = "h=" + self.write("h.cs16", np.array([16384, 0, 0, 8192], "<i2").tobytes())
        show = ["show", "Diag(h)", "--define", h]
        self.assertIn("0.5", self.succeeds(*show))
        self.assertIn("16384", self.succeeds(*show, "--target", "verilog"))

    def test_each_mistake_is_named(self) -> None:
        h = "h=" + self.write("h.csv", "1\n2\n")
        self.fails("--define takes NAME=FILE", "show", "Diag(h)", "--define", "h.csv")
        self.fails("absent.csv", "show", "Diag(h)", "--define", "h=absent.csv")
        self.fails("`h` is defined twice", "show", "Diag(h)", "--define", h, "--define", h)
        self.fails("would replace", "show", "Diag(h)", "--define", h, "-o", "h.csv")
        self.write("h.csv", "1\nnan\n")
        self.fails("h[1] is not a finite number", "show", "Diag(h)", "--define", h)
