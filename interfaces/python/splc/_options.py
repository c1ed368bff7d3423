"""The compiler's options, as keywords."""

import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from . import _native

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Dialect: TypeAlias = Literal["native", "spiral"]
Definitions: TypeAlias = Mapping[str, "ArrayLike"]

_NUMBERS = (
    "threads",
    "radix",
    "local_memory",
    "work_group",
    "width",
    "bits",
    "output_bits",
    "shift",
)


class Options(TypedDict, total=False):
    """The keywords of plans and of the functions on formulas. They are those of the command."""

    precision: Literal["f64", "f32"]
    isa: Literal["native", "scalar", "sse2", "avx2", "avx512", "neon", "portable"]
    threads: int
    effort: Literal["auto", "quick", "measure", "patient", "instant"]
    algorithm: str
    radix: int | Sequence[int]
    data: Literal["inferred", "complex"]
    layout: Literal["interleaved", "split"]
    dialect: Dialect
    define: Definitions
    rules: str | os.PathLike[str]
    cache: str | os.PathLike[str]
    target: Literal["cpu", "opencl", "cuda", "verilog"]
    local_memory: int
    work_group: int
    width: int
    bits: int
    output_bits: int
    shift: int
    reuse: Literal["stream", "iterate"]


def plain_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Valid options as ints, lists and strings, which print, pickle and cannot change later."""
    plain: dict[str, Any] = {}
    for name, value in keywords.items():
        if name == "define":  # the parsed formula holds the numbers
            continue
        if name == "radix" and isinstance(value, Iterable):
            plain[name] = list(map(operator.index, value))
        else:
            plain[name] = operator.index(value) if name in _NUMBERS else str(os.fsdecode(value))
    return plain


def _spelling(name: str, value: Any) -> bytes:
    """The value as the command line would have it."""
    if name == "radix" and isinstance(value, Iterable):
        return b",".join(b"%d" % operator.index(radix) for radix in value)
    if name in _NUMBERS:
        return b"%d" % operator.index(value)
    return os.fsencode(value)


def native_options(keywords: Mapping[str, object]) -> _native.Options:
    options = _native.Options()
    for name, value in keywords.items():
        if name not in Options.__annotations__:
            known = ", ".join(Options.__annotations__)
            raise TypeError(f"unknown option `{name}`; choose from {known}")
        if name == "define":
            continue
        try:
            text = _spelling(name, value)
        except TypeError:
            single = "an int" if name in _NUMBERS else "a str"
            wanted = "an int or a list of them" if name == "radix" else single
            raise TypeError(f"option `{name}` must be {wanted}, not {value!r}") from None
        if b"\0" in text:
            raise _native.Error(f"option `{name}` contains a NUL character")
        options.set(name.replace("_", "-"), text)
    return options
