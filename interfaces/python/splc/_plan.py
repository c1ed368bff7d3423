"""Formulas compiled to machine code, to be called on NumPy arrays."""

import functools
import operator
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from . import _native
from ._formula import Formula, FormulaLike, as_formula
from ._options import Options, native_options, plain_options

if TYPE_CHECKING:
    import numpy as np


class Param(NamedTuple):
    """A run-time diagonal of a plan's formula."""

    name: str
    size: int
    dtype: "np.dtype[Any]"


class Plan(_native.Plan):
    """A planned formula. `plan(x, *params, out=None)` applies it, and returns the output.

    The last axes of x hold one input, and any before them are a batch. The arrays must have the
    plan's dtypes, and may have any strides. Parameters go in order or by name. `out` may be x.
    Any number of threads may call one plan, and each call releases the GIL.
    """

    def __init__(self, formula: FormulaLike, **options: Unpack[Options]) -> None:
        parsed = as_formula(formula, options.get("dialect"), options.get("define"))
        super().__init__(parsed._tree, native_options(options))
        self._formula = parsed
        self._options = plain_options(options)
        self._options.pop("dialect", None)  # a parsed formula prints in native notation

    @property
    def formula(self) -> Formula:
        return self._formula

    @property
    def params(self) -> tuple[Param, ...]:
        """In the order in which the formula first names them."""
        return tuple(Param(*parameter) for parameter in self._parameters())

    def __repr__(self) -> str:
        keywords = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"splc.Plan({self._formula._as_arguments()}{keywords})"

    def __reduce__(self) -> tuple[object, ...]:
        """Unpickling plans again, for the processor on which it happens."""
        return functools.partial(Plan, **self._options), (self._formula,)


def release_memory() -> None:
    """Frees the calling thread's scratch, and the shared tables that no plan uses."""
    _native.release_memory()


def next_fast_length(n: int, real: bool = False) -> int:
    """The least length from n up with no prime factor above 7; for real data, even too."""
    n = operator.index(n)
    if n.bit_length() > 63:
        raise _native.Error(f"{n} does not fit in 63 bits")
    return _native.next_fast_length(n, bool(real))
