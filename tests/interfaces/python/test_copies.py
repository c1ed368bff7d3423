"""Whatever prints, stores or copies a formula keeps its matrix and its signature."""

import copy
import pickle
import random
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import splc
from arrays import assert_close, noise

SWAPPED = "A := Param(a, 4); B := Param(b, 4); B * Z(4, 1) * A"


def copies(original: Any) -> list[Any]:
    printed = eval(repr(original), {"splc": splc})
    return [printed, copy.copy(original), pickle.loads(pickle.dumps(copy.deepcopy(original)))]


def random_program(seed: int) -> str:
    """Defines parameters in one order, and uses them in another."""
    chance = random.Random(seed)
    names = chance.sample(["a", "b", "P1", "P2", "gain"], 3)
    definitions = "".join(f"D{i} := Param({name}, 4); " for i, name in enumerate(names))
    factors = ["D0", "D1^H", "D2^-1", "(D0 + D2)", "Param(w, 4)", "Z(4, 1)", "DFT(4) / 3"]
    chance.shuffle(factors)
    return f"{definitions}({' * '.join(factors)}){chance.choice(['', '^T', '^H'])}"


def random_mixed_program(seed: int) -> str:
    """Has real and complex parameters of several lengths, also within functions."""
    chance = random.Random(seed)
    n = chance.randrange(3, 12)
    bins = n // 2 + 1
    definitions = [
        f"Window := Param(w, {n});",
        f"Filter(k) := Param(h, {bins})^{chance.choice(['H', '-1'])} / k;",
        f"Ends := Param(P1, 1) ⊕ Param(P2, {n - 1});",
        "Rows := Param(gain, 2);",
    ]
    factors = ["Window", "Ends", f"Z({n}, 1)", f"IRDFT({n}) * Filter({n}) * RDFT({n})"]
    chance.shuffle(definitions)
    chance.shuffle(factors)
    return f"{' '.join(definitions)} (Rows ⊗ I({n})) * (I(2) ⊗ {' * '.join(factors)})"


class Copies(unittest.TestCase):
    def test_definitions_keep_the_order_of_the_parameters(self) -> None:
        x, b = np.array([1.0, 2, 3, 4]), np.array([10.0, 20, 30, 50])
        for plan in copies(splc.Plan(SWAPPED)):
            self.assertEqual(plan(x, x, b).tolist(), [40, 180, 480, 50])

    def test_definitions_are_printed_only_where_the_order_needs_them(self) -> None:
        printed = "P1 := Param(a, 4); P2 := Param(b, 4); P2 * Z(4, 1) * P1"
        self.assertEqual(str(splc.Formula(SWAPPED)), printed)
        self.assertIn(printed, splc.generate(SWAPPED, isa="scalar").code)
        in_order = splc.Formula("A := Param(a, 4); A * Param(b, 4)")
        self.assertEqual(str(in_order), "Param(a, 4) * Param(b, 4)")

    def test_random_programs_and_what_is_derived_from_them(self) -> None:
        for seed in range(5):
            text = random_program(seed)
            formula, plan = splc.Formula(text), splc.Plan(text)
            x, *values = noise((5, 4), complex)
            last = splc.derive(text).result
            for other in [*copies(formula), splc.show(text), last, str(last)]:
                with self.subTest(text=text, other=other):
                    again = splc.Plan(other)
                    self.assertEqual(again.params, plan.params)
                    assert_close(again(x, *values), plan(x, *values))

    def test_plans_of_random_programs_on_real_and_complex_data(self) -> None:
        for seed in range(6):
            plan = splc.Plan(random_mixed_program(seed))
            x = noise(plan.input_shape, float)
            values = [2 + noise(param.size, param.dtype) for param in plan.params]
            for again in copies(plan):
                with self.subTest(plan=plan, again=again):
                    self.assertEqual(again.params, plan.params)
                    self.assertEqual(again(x, *values).dtype, float)
                    assert_close(again(x, *values), plan(x, *values))

    def test_a_list_that_is_too_long_for_the_text_stays_a_definition(self) -> None:
        h = -1 - np.arange(260_000) / 8
        plan = splc.Plan("Diag(h)", define={"h": h})
        np.testing.assert_array_equal(eval(repr(plan), {"splc": splc})(np.ones(h.size)), h)
        with self.assertRaisesRegex(splc.Error, "cannot pickle this formula"):
            pickle.dumps(splc.derive(plan.formula).result)

    def test_another_dialect_keeps_its_meaning(self) -> None:
        x = noise(8, complex)
        for text in ["WHT(3)", "DFT(8)", "L(8, 2) * T(8, 2)"]:
            original = splc.Plan(text, dialect="spiral", data="complex")
            for plan in copies(original):
                assert_close(plan(x), original(x))

    def test_options_print_as_plain_values_and_do_not_follow_their_list(self) -> None:
        radix = [2, 4]
        plan = splc.Plan("DFT(8)", algorithm="dit", radix=radix, cache=Path("off"))
        radix.reverse()
        expected = "splc.Plan('DFT(8)', algorithm='dit', radix=[2, 4], cache='off')"
        self.assertEqual(repr(plan), expected)
