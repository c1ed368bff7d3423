"""What the command does with formulas, as functions: derive, check, generate and show."""

import re
from typing import Any, Literal, NamedTuple, Unpack

from . import _native
from ._formula import Formula, FormulaLike, as_formula
from ._options import Definitions, Dialect, Options, native_options

_LONGEST_TYPESET_STEP = 300  # in characters of native notation


class Step(NamedTuple):
    rule: str
    justification: str  # the rule with its direction and choices
    formula: Formula  # whole, after the step


class Derivation(NamedTuple):
    start: Formula
    steps: tuple[Step, ...]
    text: str

    @property
    def result(self) -> Formula:
        return self.steps[-1].formula if self.steps else self.start

    def __str__(self) -> str:
        return self.text

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(self.text)

    def _repr_latex_(self) -> str | None:
        """None where a step would run off the page, so that a notebook shows the text."""
        try:
            if any(len(str(step.formula)) > _LONGEST_TYPESET_STEP for step in self.steps):
                return None
            lines = [f"& {self.start._math()}"]
            for step in self.steps:
                # A user may have named the rule, and notebooks agree on no way to escape text.
                label = re.sub(r"[^A-Za-z0-9,=-]", " ", step.justification)
                lines.append(f"={{}} & {step.formula._math()} && \\text{{{label}}}")
        except _native.Error:
            return None
        return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"


class Verdict(NamedTuple):
    """True where the two formulas are the same matrix."""

    equal: bool
    exact: bool  # nothing was rounded
    difference: tuple[int, int] | None  # the first row and column, unless the shapes differ
    explanation: str

    def __bool__(self) -> bool:
        return self.equal

    def __str__(self) -> str:
        return self.explanation


class Source(NamedTuple):
    """Both are valid as C99 and as C++17, but for CUDA, device functions and Verilog."""

    code: str
    header: str

    def __str__(self) -> str:
        return self.code


class _Svg(str):
    def _repr_svg_(self) -> str:
        return str(self)


def derive(formula: FormulaLike, *, whole: bool = False, **options: Unpack[Options]) -> Derivation:
    """Each rewrite step, to the formula of `algorithm`, or else to the one that is compiled.

    Its text shows the parts that change, or with `whole` the whole formula after every step.
    """
    tree = as_formula(formula, options.get("dialect"), options.get("define"))._tree
    start, steps, text = _native.derive(tree, native_options(options), bool(whole))
    return Derivation(
        Formula._of(start),
        tuple(Step(rule, reason, Formula._of(after)) for rule, reason, after in steps),
        text,
    )


def check(
    a: FormulaLike,
    b: FormulaLike,
    *,
    dialect: Dialect | None = None,
    define: Definitions | None = None,
) -> Verdict:
    """Says whether two formulas are the same matrix; if not, where they first differ."""
    left, right = (as_formula(formula, dialect, define)._tree for formula in (a, b))
    return Verdict(*_native.check(left, right))


def generate(
    formula: FormulaLike,
    *,
    name: str | None = None,
    freestanding: bool = False,
    device_function: bool = False,
    **options: Unpack[Options],
) -> Source:
    """Source that needs no library, with the function `name`, and a header for it.

    `freestanding` source is ISO C99 with const tables, for firmware and WebAssembly. For the
    targets cuda and opencl, a `device_function` is called from your own kernel, and has no header.
    Nor has the module `name` of the target verilog.
    """
    parsed = as_formula(formula, options.get("dialect"), options.get("define"))
    name = parsed._function_name if name is None else name
    if not isinstance(name, str):
        raise TypeError(f"name must be a str, not {name!r}")
    keywords = ", freestanding=True" if freestanding else ""
    keywords += ", device_function=True" if device_function else ""
    keywords += "".join(
        ", define=..." if key == "define" else f", {key}={value!r}"
        for key, value in options.items()
    )
    call = f"splc.generate({formula!r}, name={name!r}{keywords})"
    native = native_options(options)
    kind = bool(freestanding), bool(device_function)
    return Source(*_native.generate(parsed._tree, native, name, call, *kind))


def show(
    formula: FormulaLike,
    view: Literal["formula", "matrix", "latex", "svg", "loops", "ops", "llvm", "asm"] = "formula",
    **options: Unpack[Options],
) -> str:
    """The formula or one stage of its compilation, as text. A notebook draws the view "svg"."""
    tree = as_formula(formula, options.get("dialect"), options.get("define"))._tree
    text = _native.show(tree, native_options(options), str(view))
    return _Svg(text) if view == "svg" else text
