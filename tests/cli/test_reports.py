"""The commands that report on a formula: bench, check, derive, show and others."""

import json
import re
import shutil
import subprocess
import unittest
from xml.etree import ElementTree

import numpy as np
from harness import CommandTest, random_complex

PEASE = ("DFT(8)", "--algorithm", "pease", "--radix", "2")


class Bench(CommandTest):
    def test_reports_time_rate_error_and_planning(self) -> None:
        for options, least, most in [((), 1e-17, 5e-16), (("--precision", "f32"), 1e-8, 3e-7)]:
            lines = self.succeeds("bench", "DFT(256)", "--layout", "split", *options).splitlines()
            report = {line.split()[0]: line.split()[1].rstrip(",") for line in lines}
            self.assertEqual(list(report), ["code", "time", "rate", "error", "planning"])
            self.assertTrue(least < float(report["error"]) < most, report)

    def test_real_transforms_and_parameters(self) -> None:
        self.assertIn("real to complex", self.succeeds("bench", "RDFT(30) * Param(w, 30)"))
        report = self.succeeds("bench", "IRDFT(16) * Param(h, 9)", "--layout", "split")
        self.assertIn("complex to real", report)
        self.assertIn("counting 2.5 n", report)

    def test_a_formula_with_no_fft_is_rated_in_bytes(self) -> None:
        report = self.succeeds("bench", "L(64, 8)")
        self.assertIn("GB/s", report)
        self.assertNotIn("flop", report)

    def test_a_tensor_product_of_thousands_of_identities(self) -> None:
        units = ["I(1)"] * 5000
        factors = [*units, "I(3)", "DFT(8)", *units, "I(2)", *units, "DFT(4)", *units]
        self.assertIn("error", self.succeeds("bench", "-", stdin=" ⊗ ".join(factors)))

    def test_a_tensor_product_of_thousands_of_other_factors_of_size_1(self) -> None:
        units = ["J(1)", "I(1)", "Diag([-1])"] * 333
        factors = [*units, "DFT(8)", *units, "I(3)", "DFT(4)", *units]
        self.assertIn("error", self.succeeds("bench", "-", stdin=" ⊗ ".join(factors)))

    def test_terms_that_cancel_are_no_wrong_result(self) -> None:
        self.succeeds("bench", "IDFT(12) * DFT(12) - 12 * I(12)")

    def test_a_wrong_result_is_not_timed(self) -> None:
        self.fails("overflows", "bench", "1e300 * I(4)", "--precision", "f32", status=3)

    def test_a_size_beyond_memory_is_refused(self) -> None:
        self.fails("GB of memory", "bench", "DFT(2^40)", status=3)
        swelling = "I(2^19) ⊗ Crop(1, 2^20) * DFT(2^20) * Pad(2^20, 1)"
        self.fails("GB of memory", "bench", swelling, status=3)
        self.fails("GB of memory", "run", "Pad(2^40, 1)", "-i", "-", "-o", "-", stdin="1", status=3)


class NextFastLength(CommandTest):
    def test_complex_and_real(self) -> None:
        self.assertEqual(self.succeeds("next-fast-length", "1025"), "1029\n")
        self.assertEqual(self.succeeds("next-fast-length", "1025", "--real"), "1050\n")

    def test_what_has_no_answer(self) -> None:
        for message, n in [
            ("at least 1", "0"),
            ("at least 1", "-5"),
            ("not a whole number", "1e3"),
            ("does not fit", str(2**63 - 1)),
            ("does not fit", str(2**64)),
        ]:
            self.fails(message, "next-fast-length", n)


class Check(CommandTest):
    def test_the_status_tells_same_from_different(self) -> None:
        self.succeeds("check", "-L(6, 2)^-1", "-L(6, 3)")
        result = self.call("check", "Diag([1, 2, 3])", "Diag([1, 2, 5])")
        self.assertEqual((result.returncode, result.stderr), (1, ""))
        self.assertRegex(result.stdout, r"row 2, column 2")

    def test_standard_input_holds_one_formula(self) -> None:
        self.succeeds("check", "-", "I(2)", stdin="J(2) * J(2)")
        self.fails("only one", "check", "-", "-", stdin="I(2)")


class Derive(CommandTest):
    def test_the_formats_tell_one_story(self) -> None:
        steps = json.loads(self.succeeds("derive", *PEASE, "--format", "json"))["steps"]
        text = self.succeeds("derive", *PEASE, "--whole")
        rules = [line.split()[0] for line in self.succeeds("rules").splitlines()]
        self.assertEqual(re.findall(r"^  (.*)", text, re.M)[1:], [s["formula"] for s in steps])
        self.assertLessEqual({step["rule"] for step in steps}, set(rules))
        self.assertEqual(self.succeeds("show", *PEASE), steps[-1]["formula"] + "\n")
        self.succeeds("check", "DFT(8)", steps[-1]["formula"])

    def test_the_outline_is_short_and_true_and_names_every_rule(self) -> None:
        for request in [
            ["DFT(1024)"],
            ["DFT(1009)"],
            ["Crop(20, 47) * DFT(47) * Param(w, 47)"],
            ["DCT2(64)", "--isa", "sse2"],
            ["smp(2, 4, DFT([16, 16]))"],
            ["RDFT(94)", "--effort", "instant"],
            ["DFT(64)", "--ranks", "2"],
            list(PEASE),
        ]:
            with self.subTest(request):
                text = self.succeeds("derive", *request).split("\nThe result on one line")[0]
                self.assertLess(len(text), 8000)
                self.assertLessEqual(max(map(len, text.splitlines())), 100)
                steps = json.loads(self.succeeds("derive", *request, "--format", "json"))["steps"]
                for step in steps:
                    self.assertIn(step["rule"], text)
                equations: list[tuple[str, str]] = []
                for paragraph in text.split("\n\n"):
                    if paragraph.startswith("Result"):
                        self.succeeds("check", request[0], paragraph.partition(":")[2])
                    sides = re.split(r"^=[^}]*}.*", paragraph, flags=re.M)
                    equations += zip(sides, sides[1:], strict=False)
                self.assertTrue(equations)
                self.assertEqual(len(equations), len(set(equations)))
                for before, after in equations:
                    self.succeeds("check", before, after)

    def test_breakdowns_print_in_the_notation_of_the_literature(self) -> None:
        known = {"DFT", "IDFT", "I", "L", "T", "W", "Diag", "Perm", "Mat", "Pad", "Crop", "sqrt"}
        for name in ["split-radix", "prime-factor", "rader", "bluestein", "winograd"]:
            request = ("IDFT(12)", "--algorithm", name)
            steps = json.loads(self.succeeds("derive", *request, "--format", "json"))["steps"]
            last = steps[-1]["formula"]
            self.assertLessEqual(set(re.findall(r"(\w+)\(", last)), known)
            self.assertNotRegex(last, r"\bT\(\d+, \d+,")
            self.assertEqual(self.succeeds("show", *request), last + "\n")
            self.succeeds("check", "IDFT(12)", last)

    @unittest.skipUnless(shutil.which("pdflatex"), "needs TeX")
    def test_latex_compiles(self) -> None:
        self.succeeds("derive", *PEASE, "--format", "latex", "-o", "steps.tex")
        formula = "(Mat([[1/2, W(8)], [1e-9, sqrt(2)]])^T^H ⊕ -Z(2, 1))^L(4, 2)^T - T(4, 2)^-1"
        self.succeeds("show", formula, "--as", "latex", "-o", "formula.tex")
        for name in ["steps.tex", "formula.tex"]:
            command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", name]
            subprocess.run(command, cwd=self.folder, check=True, capture_output=True)


class Show(CommandTest):
    def test_matrix(self) -> None:
        text = self.succeeds("show", "DFT(6)", "--as", "matrix").replace("i", "j")
        entries = [[complex(cell) for cell in line.split()] for line in text.splitlines()]
        np.testing.assert_allclose(entries, np.fft.fft(np.eye(6)), rtol=0, atol=1e-6)

    def test_every_listed_level_is_shown(self) -> None:
        for name, size, radices, kernels in [
            ("dit", 16, "2,2,2", {2}),
            ("dif", 24, "2,3", {2, 3, 4}),
            ("four-step", 32, "4,2", {2, 4}),
            ("six-step", 16, "2,2,2,2", {2}),
            ("vector-recursion", 32, "2,2,2", {2, 4}),
            ("short-vector", 32, "4,2", {2, 4}),
            ("short-vector-real", 32, "4,2", {2, 4}),
            ("multicore", 64, "8,2", {2, 4, 8}),
            ("prime-factor", 60, "3,4", {3, 4, 5}),
        ]:
            with self.subTest(name):
                request = (f"DFT({size})", "--algorithm", name, "--radix", radices, "--isa", "avx2")
                picture = ElementTree.fromstring(self.succeeds("show", *request, "--as", "svg"))
                drawn = str(picture.findtext("{*}title"))
                self.assertEqual(set(map(int, re.findall(r"DFT\((\d+)", drawn))), kernels)
                self.succeeds("check", request[0], drawn)

    def test_svg_draws_the_algorithm(self) -> None:
        picture = ElementTree.fromstring(self.succeeds("show", *PEASE, "--as", "svg"))
        self.assertEqual(picture.findtext("{*}title"), self.succeeds("show", *PEASE).strip())

    def test_each_stage_of_the_compilation(self) -> None:
        for view, sign in [("loops", "for"), ("ops", "add"), ("llvm", "define"), ("asm", "ret")]:
            self.assertIn(sign, self.succeeds("show", "DFT(256)", "--as", view))

    def test_operation_counts_are_near_those_of_fftws_generator(self) -> None:
        sizes = [3, 5, 7, 8, 9, 11, 12, 13, 16, 25, 32, 64]
        additions = [12, 32, 60, 52, 80, 140, 96, 176, 144, 352, 372, 912]
        multiplications = [4, 12, 36, 4, 40, 100, 16, 68, 24, 184, 84, 248]
        for n, *published in zip(sizes, additions, multiplications, strict=True):
            text = self.succeeds("show", f"DFT({n})", "--as", "ops", "--isa", "scalar")
            counts = {name: int(count) for name, count in re.findall(r"(.+): +(\d+)", text)}
            total = counts["additions"] + counts["multiplications"]
            self.assertEqual(counts["flops"], total)
            least = 0.9 * sum(published)  # a count far below the record is a miscount
            most = (1 if n.bit_count() == 1 else 1.05) * sum(published)
            self.assertTrue(least <= total <= most, (n, total))

    def test_sizes_that_no_one_could_read_are_refused(self) -> None:
        self.fails("too large to print", "show", "DFT(2^30)", "--as", "matrix")
        self.fails("too large to draw", "show", "DFT(2^30)", "--as", "svg")


class Rules(CommandTest):
    def test_a_rule_may_take_a_real_transform_through_complex_data(self) -> None:
        rule = "mine: DHT(n) = Re(n) * ((1 + 1i) * I(n)) * DFT(n) * Widen(n)"
        rules = ("--rules", self.write("my.rules", rule))
        for formula in ["DHT(4)", "DHT(64)", "DHT(64) * IRDFT(64)", "DHT(64) * DFT(64)"]:
            self.assertIn("{ mine }", self.succeeds("derive", formula, *rules))
        x = random_complex(64).real
        bins = np.fft.fft(x)
        self.assert_close(self.run_on("DHT(64)", x, *rules), bins.real - bins.imag)

    def test_the_users_rules_are_listed_too(self) -> None:
        name = self.write("my.rules", "twice-reversed: J(n) * J(n) = I(n);\n")
        self.assertNotIn("twice-reversed", self.succeeds("rules"))
        self.assertRegex(self.succeeds("rules", "--rules", name), r"(?m)^twice-reversed\s")
