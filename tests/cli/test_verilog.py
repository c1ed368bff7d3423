"""The target verilog without a simulator: the model against NumPy, the views, and the errors."""

import json
import re

import numpy as np
from cores import EXHAUSTIVE, Core, default_shift, dft_matrix, random_core
from harness import Array, CommandTest
from scipy.io import wavfile

REUSES = ("stream", "iterate")
VERILOG = "--target=verilog"


def noise(limit: int, *shape: int, is_complex: bool = True) -> Array:
    parts = np.random.default_rng(sum(shape)).integers(-limit, limit, (2, *shape))
    return np.asarray(parts[0] + 1j * parts[1] if is_complex else parts[0] * 1.0)


def clipped(y: Array, bits: int) -> Array:
    limit = 2 ** (bits - 1)
    return np.asarray(np.clip(y.real, -limit, limit - 1) + 1j * np.clip(y.imag, -limit, limit - 1))


def largest_part(y: Array) -> float:
    return float(max(np.abs(y.real).max(), np.abs(y.imag).max()))


def frames_that_add_up(rows: Array, bits: int) -> Array:
    """For each row, the full-scale frames that make its real part largest and least."""
    signs = np.where(rows.real < 0, -1, 1) - 1j * np.where(rows.imag < 0, -1, 1)
    return clipped(np.concatenate([signs, -signs]) * 2**bits, bits)


def sqnr(y: Array, exact: Array) -> float:
    return float(20 * np.log10(np.linalg.norm(exact) / np.linalg.norm(y - exact)))


class CoreTest(CommandTest):
    def model(self, core: Core, x: Array) -> Array:
        return self.run_on(core.formula, x, *core.options())

    def figures(self, core: Core) -> dict[str, int]:
        text = self.succeeds("show", core.formula, "--as=ops", *core.options())
        return {name: int(value) for name, value in re.findall(r"(.+): (-?\d+)", text)}


class Model(CoreTest):
    def test_the_noise_of_ffts(self) -> None:
        for bits in range(3, 13) if EXHAUSTIVE else (3, 6, 9, 10):
            n = 1 << bits
            x = noise(2**14, 8192 // n, n)
            for width in (1, 2, 4, 8, 16) if EXHAUSTIVE else (1, 4):
                for reuse in REUSES if width <= n else ():
                    with self.subTest(n=n, width=width, reuse=reuse):
                        y = self.model(Core(f"DFT({n})", width, reuse), x)
                        self.assertGreater(sqnr(y, np.fft.fft(x) / n), 70 - 3 * (bits - 6))

    def test_full_scale_input_saturates_and_never_wraps(self) -> None:
        for n, shift in [(8, 3), (64, 6), (64, 4), (512, 9)]:
            x = frames_that_add_up(dft_matrix(n)[[0, 1, n // 8, n // 2, n - 3]], 16)
            exact = np.fft.fft(x) / 2**shift
            self.assertGreater(largest_part(exact), 2**15)
            for width, reuse in [(1, "stream"), (4, "stream"), (2, "iterate")]:
                with self.subTest(n=n, shift=shift, width=width, reuse=reuse):
                    y = self.model(Core(f"DFT({n})", width, reuse, (f"--shift={shift}",)), x)
                    error = largest_part(y - clipped(exact, 16))
                    self.assertLess(error, 1.5 * 2 ** (np.log2(n) - shift))

    def test_random_formulas(self) -> None:
        for seed in range(300 if EXHAUSTIVE else 40):
            core, matrix, bits, output_bits, has_real_input = random_core(seed)
            with self.subTest(seed=seed, core=str(core)[:400]):
                shift = self.figures(core)["shift"]
                if np.abs(matrix).max() > 1e-9:  # else the exact matrix is 0, and its shift any
                    self.assertEqual(shift, default_shift(matrix))
                x = noise(2 ** (bits - 1), 4, len(matrix))
                x = np.concatenate([x, frames_that_add_up(matrix[:4], bits)])
                x = x.real if has_real_input or (np.isrealobj(matrix) and seed % 2 == 0) else x
                exact = clipped(x @ matrix.T / 2.0**shift, output_bits)
                self.assertLess(largest_part(self.model(core, x) - exact), 2)

    def test_two_dimensions_a_window_and_a_convolution(self) -> None:
        x = noise(2**14, 8, 256)
        j = np.arange(256)
        response = np.exp(-j / 40 + 1j * j)
        taps = np.fft.ifft(response)
        for formula, exact in [
            ("DFT([8, 32])", np.fft.fft2(x.reshape(-1, 8, 32)).reshape(x.shape) / 256),
            ("DFT(256) * Hann(256)", np.fft.fft(x * np.sin(np.pi * j / 256) ** 2) / 128),
            ("DFT(256) * Chirp(256, 1)", np.fft.fft(x * np.exp(1j * np.pi * j**2 / 256)) / 256),
            ("DFT(256, 5)", x @ dft_matrix(256, 5) / 256),
            (
                "IDFT(256) * Diag(j, 256, exp(-j/40 + 1i*j)) * DFT(256) / 256",
                np.fft.ifft(np.fft.fft(x) * response) / 2 ** default_shift(taps[np.newaxis]),
            ),
        ]:
            for width, reuse in [(1, "stream"), (8, "stream"), (2, "iterate")]:
                with self.subTest(formula, width=width, reuse=reuse):
                    y = self.model(Core(formula, width, reuse), x)
                    self.assertGreater(sqnr(y, exact), sqnr(np.round(exact), exact) - 3)

    def test_real_data_and_shifted_spectra(self) -> None:
        x = noise(2**14, 8, 256, is_complex=False)
        window = np.sin(np.pi * np.arange(256) / 256) ** 2
        spectrum = np.fft.fft(x * window) / 128
        image = np.fft.fftshift(np.fft.fft2(x.reshape(-1, 8, 32)), (1, 2)).reshape(x.shape) / 256
        for formula, exact in [
            ("FFTShift(256) * DFT(256) * Hann(256) * Widen(256)", np.fft.fftshift(spectrum, 1)),
            ("J(256) * DFT(256) * Widen(256) * Hann(256)", spectrum[:, ::-1]),
            ("IDFT(256) * FFTShift(256)", np.fft.ifft(np.fft.fftshift(x, 1))),
            ("(FFTShift(8) (x) FFTShift(32)) * (DFT(8) (x) DFT(32)) * Widen(256)", image),
            ("J(256) * Re(256) * 1i * DFT(256) * Hann(256)", -spectrum.imag[:, ::-1]),
            (
                "Re(256) * IDFT(256) * Ramp(256, 256, -1) * DFT(256) * Widen(256) / 768",
                np.roll(x, 1, axis=1) * 2 / 3,
            ),
        ]:
            for width, reuse in [(1, "stream"), (4, "stream"), (2, "iterate")]:
                with self.subTest(formula, width=width, reuse=reuse):
                    y = self.model(Core(formula, width, reuse), x)
                    self.assertEqual(np.isrealobj(y), np.isrealobj(exact))
                    self.assertGreater(sqnr(y, exact), sqnr(np.round(exact), exact) - 3)

    def test_a_diagonal_that_undoes_another_gets_finer_coefficients(self) -> None:
        x = noise(2**14, 64, 8)
        exact = np.fft.fft(x.reshape(-1, 2, 4)).reshape(x.shape) / 4
        formula = "(Diag([1e6, 1]) (x) I(4)) * (I(2) (x) DFT(4)) * (Diag([1e-6, 1]) (x) I(4))"
        for reuse in REUSES:
            self.assertLess(largest_part(self.model(Core(formula, 1, reuse), x) - exact), 1.5)

    def test_a_formula_that_cancels_to_nothing_does_not_amplify_its_errors(self) -> None:
        formula = "Diag(j, 32, floor(j/16)) * IDFT(32) * DFT(32) * Diag(j, 32, 1 - floor(j/16))"
        self.assertLessEqual(largest_part(self.model(Core(formula), noise(2**15, 8, 32))), 1)

    def test_the_default_shift_of_a_long_formula_is_a_bound(self) -> None:
        # The convolution is with [1, 2, 1]. Each row of the other has n/4, n/2 and n/4.
        filtered = "IDFT(n) * Spectrum(Pad(n, 3) * Diag([1, 2, 1])) * DFT(n) * Hann(n) / n"
        self.assertEqual(self.figures(Core(f"n := 8192; {filtered}"))["shift"], 2)
        shift = self.figures(Core("DFT(8192) * Hann(8192) * DFT(8192)"))["shift"]
        self.assertIn(shift, range(13, 21))

    def test_sums_are_exact_and_ties_go_to_even(self) -> None:
        x = noise(2**15, 64, 4, is_complex=False)
        exact = x @ np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])
        for reuse in REUSES:
            wide = Core("WHT(4)", 1, reuse, ("--shift=0", "--output-bits=18"))
            np.testing.assert_array_equal(self.model(wide, x), exact, strict=True)
        np.testing.assert_array_equal(self.model(Core("WHT(4)"), x), np.round(exact / 4))

    def test_rounding_has_no_bias(self) -> None:
        x = noise(2**14, 512, 32)
        for reuse in REUSES:
            error = self.model(Core("DFT(32)", 1, reuse), x) - np.fft.fft(x) / 32
            self.assertLess(abs(error.mean()), 0.015)

    def test_bench_agrees_with_numpy(self) -> None:
        core = Core("DFT(64)", 2, "iterate", ("--bits=12",))
        x = noise(2**10, 256, 64)
        report = re.search(r"SQNR +([\d.]+) dB", self.succeeds("bench", "DFT(64)", *core.options()))
        assert report is not None
        measured = sqnr(self.model(core, x), np.fft.fft(x) / 64)
        self.assertAlmostEqual(float(report[1]), measured, delta=0.2)


class Files(CoreTest):
    def test_integers_in_files_are_not_scaled(self) -> None:
        x = noise(2**15, 64)
        pairs = np.column_stack([x.real, x.imag]).astype("<i2")
        y = self.model(Core("DFT(64)"), x)
        self.write("x.cs16", pairs.tobytes())
        self.succeeds("run", "DFT(64)", VERILOG, "-i", "x.cs16", "-o", "y.cs16")
        stored = np.frombuffer(self.read_bytes("y.cs16"), "<i2")
        np.testing.assert_array_equal(stored[::2] + 1j * stored[1::2], y)

        wavfile.write(self.folder / "x.wav", 8000, pairs[:, 0])
        np.testing.assert_array_equal(self.run_on_file("I(64)", "x.wav", VERILOG), x.real)
        for sound, full_scale in [("wav16", 2**15), ("flac", 2**23)]:
            run = ("run", "L(64, 8)", VERILOG, "-o", "y", "--output-format", sound, "-i")
            self.succeeds(*run, "x.wav")
            transposed = x.real.reshape(-1, 8, 8).swapaxes(1, 2).ravel()
            np.testing.assert_array_equal(self.run_on_file("I(1)", "y"), transposed / full_scale)
        self.write("x.cu8", bytes([0, 255, 128, 7]))
        np.testing.assert_array_equal(self.run_on_file("I(2)", "x.cu8", VERILOG), [255j, 128 + 7j])

        wide = ("--shift=0", "--output-bits=24", "-i", "x.cs16", "-o", "y.cs16")
        self.fails("cs16 holds only -32768 to 32767", "run", "DFT(64)", VERILOG, *wide)

    def test_values_that_do_not_fit_are_refused(self) -> None:
        for value, message in [
            (0.5, "only whole numbers"),
            (np.nan, "only whole numbers"),
            (128, "8 bits hold only -128 to 127"),
            (-129j, "the value -129"),
            (np.inf, "8 bits hold only"),
        ]:
            np.save(self.folder / "x.npy", [-128, value])
            self.fails(message, "run", "DFT(2)", VERILOG, "--bits=8", "-i", "x.npy", "-o", "y.npy")
            self.assertEqual(self.file_names(), ["x.npy"])


class Views(CoreTest):
    def test_each_step_of_a_derivation_is_the_same_matrix(self) -> None:
        formula = "(DFT(32) * Hann(32))^H (x) WHT(4) / 3"
        for reuse, rule in [("stream", "stream-radix-4"), ("iterate", "stream-shuffle")]:
            text = self.succeeds("derive", formula, VERILOG, "--reuse", reuse, "--format=json")
            steps = json.loads(text)["steps"]
            self.assertIn(rule, [step["rule"] for step in steps])
            self.assertEqual(set(re.findall(r"(?:DFT|WHT)\((\d+)", steps[-1]["formula"])), {"2"})
            for step in steps[:: len(steps) // 4] + steps[-1:]:
                self.succeeds("check", formula, step["formula"])

    def test_ones_and_i_need_no_multiplier(self) -> None:
        for core in [Core("DFT(4)"), Core("DFT(4)", 2, "iterate"), Core("WHT(64) * T(64, 64)", 4)]:
            self.assertEqual(self.figures(core)["multipliers"], 0)

    def test_the_costs_of_ffts(self) -> None:
        pipeline = self.figures(Core("DFT(4096)"))
        self.assertEqual((pipeline["multipliers"], pipeline["clocks a frame"]), (20, 4096))
        self.assertLess(pipeline["ROM bits"], 4096 // 4 * 36)
        pease = self.figures(Core("DFT(1024)", 2, "iterate"))
        self.assertEqual(pease["multipliers"], 4)
        self.assertLessEqual(pease["clocks a frame"], 5700)
        self.assertLess(pease["ROM bits"], 1024 // 7 * 36)

    def test_a_shift_and_real_input_are_cheap(self) -> None:
        plain = self.figures(Core("DFT(1024) * Hann(1024)"))
        for formula in (
            "FFTShift(1024) * DFT(1024) * Hann(1024)",
            "DFT(1024) * Hann(1024) * J(1024)",
        ):
            figures = self.figures(Core(formula))
            for name in ("multipliers", "memory bits", "latency"):
                self.assertEqual(figures[name], plain[name])
        real = self.figures(Core("DFT(1024) * Hann(1024) * Widen(1024)"))
        self.assertEqual(real["multipliers"], plain["multipliers"] - 1)
        self.assertLessEqual(real["RAM bits"], plain["RAM bits"] - 1024 * 16)

    def test_the_head_comment_has_the_figures(self) -> None:
        core = Core("DFT(32) / 4", 2, "iterate")
        figures = self.figures(core)
        text = self.succeeds("gen", core.formula, *core.options())
        self.assertIn(f"a frame every {figures['clocks a frame']} clocks", text)
        self.assertIn(f"Latency:  {figures['latency']} clocks", text)
        self.assertIn("y = M x / 2^3", text)

    def test_a_users_own_factorisation_is_built_as_it_is(self) -> None:
        x = noise(2**14, 16, 16)
        radix_2 = "halve: DFT(2*m) = (DFT(2) ⊗ I(m)) * T(2*m, m) * (I(2) ⊗ DFT(m)) * L(2*m, 2)"
        self.write("own.rules", f"{radix_2} if m > 1;")
        for more in [("--rules=own.rules",), ("--algorithm=stockham", "--radix=2")]:
            core = Core("DFT(16)", more=more)
            self.assertEqual(self.figures(core)["multipliers"], 8)
            self.assertLess(largest_part(self.model(core, x) - np.fft.fft(x) / 16), 1)
        self.assertEqual(self.figures(Core("DFT(16)"))["multipliers"], 4)


class Errors(CoreTest):
    def test_the_part_that_cannot_stream_is_named(self) -> None:
        for formula, message in [
            ("DFT(8) * (I(2) (x) Z(4, 1))", "1:20: error: Z(4, 1) cannot stream"),
            ("Perm([0, 1, 2, 4, 3, 5, 6, 7])", "only move and invert the bits"),
            ("(DFT(8) * Widen(8))^H", "must stand outside ^T, ^H and ^-1"),
            ("DFT(8) * Re(8) * DFT(8)", "Re(8) cannot stream: a core's data must stay real"),
            ("Re(8) * DFT(8) * Re(8)", "1:18: error: Re(8) cannot stream"),
            ("DFT(4) (x) DFT(3)", "DFT(3) cannot stream: its size, 3, is not a power of two"),
            ("RDFT(64)", "RDFT(64) cannot stream: for real input, write DFT(n) * Widen(n)"),
            ("DFT(8) * Pad(8, 4)", "Pad(8, 4) cannot stream"),
            ("DFT(8) * Param(h, 8)", "Param(h, 8) cannot stream"),
            ("DFT(2) (+) DFT(2)", "DFT(2) ⊕ DFT(2) cannot stream"),
            ("Mat([[1, 2]])", "must be square"),
            ("Mat(r, c, 64, 64, r + c)", "at most 32 rows"),
            ("DFT(2^30)", "at most 262144 samples"),
        ]:
            for command in ("gen", "derive", "bench"):
                self.fails(message, command, formula, VERILOG)

    def test_options(self) -> None:
        for option, message in [
            ("--width=3", "power of two"),
            ("--width=16", "a frame has only 8"),
            ("--bits=1", "from 2 to 32"),
            ("--output-bits=49", "from 2 to 48"),
            ("--shift=half", "whole number"),
            ("--reuse=iterated", "iterate"),
            ("--precision=f32", "whole numbers"),
            ("--threads=2", "is for the CPU"),
            ("--freestanding", "is for the CPU"),
            ("--header=fft.h", "no header"),
            ("--name=module", "keyword"),
            ("--name=logic", "keyword"),
            ("--name=clk", "one of its ports"),
            ("--name=advance", "one of its ports, signals or stages"),
            ("--name=stage2", "one of its ports, signals or stages"),
            ("--layout=split", "no split layout"),
            ("--name=a;b", "no identifier"),
        ]:
            self.fails(message, "gen", "DFT(8)", VERILOG, option)
        for option in ("--width=2", "--bits=8", "--shift=0", "--reuse=stream", "--testbench=t.v"):
            self.fails("name the target too, verilog", "gen", "DFT(8)", option)
        self.fails("no machine code", "show", "DFT(8)", VERILOG, "--as=asm")
        self.assertEqual(self.file_names(), [])
