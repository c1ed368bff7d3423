"""A parsed formula, which a notebook can typeset and draw."""

import contextlib
import os
from collections.abc import Mapping
from typing import Self, TypeAlias

from . import _native
from ._options import Definitions, Dialect, native_options

# A name, a shape, whether the numbers are complex, and their bytes as complex128.
_DefinedList: TypeAlias = tuple[str, tuple[int, ...], bool, bytes]

# A text that is no longer than this is within the parser's limit on numbers, names and operators.
_SHORT_TEXT = 500_000


def _defined_lists(define: Definitions) -> list[_DefinedList]:
    import numpy as np

    if not isinstance(define, Mapping):
        raise TypeError(f"define must map names to arrays, but is a {type(define).__name__}")
    lists = []
    for name, values in define.items():
        if not isinstance(name, str):
            raise TypeError(f"a name in define must be a str, not {name!r}")
        array = np.asarray(values)
        if array.dtype.kind not in "biufc":
            raise TypeError(f"cannot define `{name}`: its dtype {array.dtype} is not numeric")
        numbers = array.astype(np.complex128).tobytes()
        lists.append((name, array.shape, array.dtype.kind == "c", numbers))
    return lists


def _as_python(lists: list[_DefinedList]) -> dict[str, object]:
    import numpy as np

    plain: dict[str, object] = {}
    for name, shape, is_complex, numbers in lists:
        array = np.frombuffer(numbers, np.complex128).reshape(shape)
        plain[name] = (array if is_complex else array.real).tolist()
    return plain


class Formula:
    """A matrix formula, from its text or from the `pathlib.Path` of a file.

    `define` names lists, or lists of rows, for the text to use. Their numbers are copied.
    """

    __slots__ = ("_function_name", "_source", "_tree")

    def __init__(
        self,
        source: str | os.PathLike[str],
        *,
        dialect: Dialect | None = None,
        define: Definitions | None = None,
    ) -> None:
        if isinstance(source, str):
            text, name = source.encode(), "<formula>"
        elif isinstance(source, os.PathLike):
            name = os.fsencode(source).decode(errors="replace")
            with open(source, "rb") as file:
                text = file.read(_native.longest_text + 1)  # the parser refuses more
            dialect = dialect or ("spiral" if name.lower().endswith(".g") else None)
        else:
            raise TypeError(f"a formula is a str or a path, not {type(source).__name__}")
        self._parse(text, name, dialect, [] if define is None else _defined_lists(define))

    def _parse(
        self, text: bytes, name: str, dialect: Dialect | None, lists: list[_DefinedList]
    ) -> None:
        options = native_options({} if dialect is None else {"dialect": dialect})
        self._tree, self._function_name = _native.parse(text, name, options, lists)
        # Printed, the numbers of a long list would be more than the parser takes.
        self._source = (text, name, dialect, lists) if lists else None

    @classmethod
    def _of(cls, tree: _native.Tree) -> Self:
        formula = cls.__new__(cls)
        formula._tree, formula._function_name = tree, "transform"
        formula._source = None
        return formula

    @property
    def shape(self) -> tuple[int, int]:
        """The matrix's rows and columns."""
        return self._tree.rows, self._tree.columns

    def __str__(self) -> str:
        return self._tree.text()

    def _as_arguments(self) -> str:
        """What makes this formula again, as the arguments of a call."""
        printed = str(self)
        if self._source is not None and len(printed) > _SHORT_TEXT:
            text, _, _, lists = self._source
            with contextlib.suppress(UnicodeDecodeError):  # a file may have another encoding
                return f"{text.decode()!r}, define={_as_python(lists)!r}"
        return repr(printed)

    def __repr__(self) -> str:
        return f"splc.Formula({self._as_arguments()})"

    def __reduce__(self) -> tuple[object, ...]:
        if self._source is not None:
            return _parsed_again, self._source
        printed = str(self)
        if len(printed) > _SHORT_TEXT:
            try:
                Formula(printed)
            except _native.Error as error:
                raise _native.Error(
                    "cannot pickle this formula: written out, it is more than the parser takes\n"
                    "pickle the one that it was derived from, and name long lists with `define`"
                ) from error
        return Formula, (printed,), (None, {"_function_name": self._function_name})

    def __copy__(self) -> Self:
        return self  # it never changes

    def __deepcopy__(self, _memo: object) -> Self:
        return self

    def _math(self) -> str:
        """Some notebooks do not know the hints for breaking lines."""
        return self._tree.math().replace("\\allowbreak", "")

    # A notebook leaves out a form that is None, as these are where the formula is too large.

    def _repr_latex_(self) -> str | None:
        try:
            return f"$\\displaystyle {self._math()}$"
        except _native.Error:
            return None

    def _repr_svg_(self) -> str | None:
        try:
            return _native.show(self._tree, _native.Options(), "svg")
        except _native.Error:
            return None


def _parsed_again(
    text: bytes, name: str, dialect: Dialect | None, lists: list[_DefinedList]
) -> Formula:
    """Pickles name this function, so it keeps its name and its arguments."""
    formula = Formula.__new__(Formula)
    formula._parse(text, name, dialect, lists)
    return formula


FormulaLike: TypeAlias = Formula | str | os.PathLike[str]


def as_formula(
    formula: FormulaLike, dialect: Dialect | None, define: Definitions | None
) -> Formula:
    """A Formula is parsed already, so `dialect` and `define` do nothing to it."""
    if isinstance(formula, Formula):
        return formula
    return Formula(formula, dialect=dialect, define=define)
