"""Formulas, their display in a notebook, and `derive`, `check`, `generate` and `show`."""

import ctypes
import pickle
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import splc
from arrays import assert_close, noise

COOLEY_TUKEY = "(DFT(2) ⊗ I(4)) * T(8, 4) * (I(2) ⊗ DFT(4)) * L(8, 2)"


class Formulas(unittest.TestCase):
    def test_text_files_dialects_and_pickles(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "fft.spl"
            path.write_text(f"# A comment\n{COOLEY_TUKEY}\n", "utf-16")
            formula = splc.Formula(path)
            self.assertRaises(FileNotFoundError, splc.Formula, Path(folder) / "missing.spl")
        self.assertEqual(str(pickle.loads(pickle.dumps(formula))), COOLEY_TUKEY)
        self.assertTrue(splc.check(splc.Formula("DFT(4)", dialect="spiral"), "IDFT(4)"))

    def test_a_notebook_gets_latex_and_svg(self) -> None:
        formula = splc.Formula(COOLEY_TUKEY)
        self.assertRegex(
            str(formula._repr_latex_()), r"(?s)^\$.*\\mathrm\{DFT\}_\{2\}.*otimes.*\$$"
        )
        self.assertTrue(ElementTree.fromstring(str(formula._repr_svg_())).tag.endswith("svg"))
        picture = splc.show("DFT(8)", "svg", algorithm="pease")
        self.assertEqual(picture._repr_svg_(), picture)  # type: ignore[attr-defined]
        self.assertIsNone(splc.Formula("DFT(2^20)")._repr_svg_())

    def test_each_step_of_a_derivation_is_the_same_matrix(self) -> None:
        derivation = splc.derive("DFT(8)", algorithm="dit", radix=2)
        self.assertEqual(str(derivation.result), COOLEY_TUKEY)
        derivation = splc.derive("DFT(16)", algorithm="stockham")
        self.assertGreater(len(derivation.steps), 1)
        for step in derivation.steps:
            self.assertTrue(splc.check(step.formula, derivation.start))
            self.assertIn(step.rule, str(derivation))
        self.assertEqual(str(derivation._repr_latex_()).count("={}"), len(derivation.steps))

    def test_the_text_of_a_long_derivation_is_an_outline(self) -> None:
        outline, whole = splc.derive("DFT(1009)"), splc.derive("DFT(1009)", whole=True)
        self.assertLessEqual(max(map(len, outline.text.splitlines())), 100)
        self.assertEqual(whole.text.splitlines()[-1].strip(), str(outline.result))
        self.assertIsNone(outline._repr_latex_())

    def test_check_says_where_two_formulas_differ(self) -> None:
        self.assertTrue(splc.check(COOLEY_TUKEY, "DFT(8)").exact)
        verdict = splc.check("DFT(4)", "IDFT(4)")
        self.assertFalse(verdict)
        self.assertEqual(verdict.difference, (1, 1))

    def test_generated_source_compiles_and_is_right(self) -> None:
        source = splc.generate("RDFT(12) # */ \\", name="spectrum", isa="scalar")
        with tempfile.TemporaryDirectory() as folder:
            library = f"{folder}/spectrum.so"
            command = ["cc", "-xc", "-shared", "-fPIC", "-Wall", "-Werror", "-o", library, "-"]
            subprocess.run(command, input=source.header + source.code, encoding="utf-8", check=True)
            x, y = noise(12, float), np.empty(7, complex)
            self.assertEqual(ctypes.CDLL(library).spectrum(y.ctypes, x.ctypes), 0)
        assert_close(y, np.fft.rfft(x))
        self.assertRaises(splc.Error, splc.generate, "I(2)", name="f(); int g")

    def test_freestanding_source(self) -> None:
        source = splc.generate("RDFT(1024)", name="f", freestanding=True, precision="f32")
        self.assertIn("#define f_SCRATCH_BYTES ", source.header)
        self.assertIn("freestanding=True, precision='f32')", source.code)
        with self.assertRaisesRegex(splc.Error, "cannot have isa=avx2"):
            splc.generate("DFT(8)", freestanding=True, isa="avx2")

    def test_verilog(self) -> None:
        source = splc.generate("DFT(16)", target="verilog", width=2, output_bits=20, shift=0)
        self.assertIn("output reg [79:0] m_axis_tdata", source.code)
        self.assertIn("multipliers: 4", splc.show("DFT(16)", "ops", target="verilog"))
        with self.assertRaisesRegex(splc.Error, "makes no plan"):
            splc.Plan("DFT(16)", target="verilog")

    def test_show(self) -> None:
        self.assertEqual(splc.show("DFT(2)", "matrix").split(), ["1", "1", "1", "-1"])
        self.assertIn("ret", splc.show("DFT(2)", "asm"))
        with self.assertRaisesRegex(splc.Error, "unknown view"):
            splc.show("DFT(2)", "picture")  # type: ignore[arg-type]
