"""libsplc, from $SPLC_BUILD_DIR, on NumPy arrays."""

import ctypes
import os
from collections.abc import Sequence
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_void_p
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Data = Array | tuple[Array, Array]  # the pair is split complex data


class SplcError(Exception):
    pass


class SplcArray(ctypes.Structure):
    _fields_ = [
        ("data", c_void_p),
        ("imag", c_void_p),
        ("type", c_int),
        ("rank", c_int),
        ("shape", POINTER(c_int64)),
        ("strides", POINTER(c_int64)),
    ]


splc = ctypes.CDLL(os.environ["SPLC_BUILD_DIR"] + "/lib/libsplc.so")
splc.splc_plan_create.restype = splc.splc_plan_create_strided.restype = c_void_p
splc.splc_scratch_bytes.restype = c_size_t
splc.splc_last_error.restype = c_char_p
splc.splc_input_bytes.restype = splc.splc_output_bytes.restype = c_size_t
splc.splc_next_fast_length.restype = c_int64
splc.splc_next_fast_length.argtypes = [c_int64, c_int]


def require(succeeded: bool) -> None:
    if not succeeded:
        raise SplcError(splc.splc_last_error().decode())


def described(data: Data) -> SplcArray:
    first, imag = (data[0], data[1].ctypes.data) if isinstance(data, tuple) else (data, None)
    kind = "fdFD".index(first.dtype.char) + (1 if imag is None else 3)
    numbers = c_int64 * first.ndim
    strides = numbers(*(stride // first.itemsize for stride in first.strides))
    return SplcArray(first.ctypes.data, imag, kind, first.ndim, numbers(*first.shape), strides)


class Plan:
    effort = "auto"  # a test may change it for all its plans

    def __init__(self, formula: str, options: str = "", arrays: Sequence[Data] = ()) -> None:
        """With `arrays`, y and x, it is a plan for their strides."""
        text = f"cache=off effort={self.effort} {options}"
        create = splc.splc_plan_create_strided if arrays else splc.splc_plan_create
        layouts = [ctypes.byref(described(data)) for data in arrays]
        handle = create(formula.encode(), text.encode(), *layouts)
        self.handle = c_void_p(handle)
        require(handle is not None)
        real, pair = "fF" if "f32" in options else "dD"
        self.input_type = np.dtype(pair if splc.splc_input_is_complex(self.handle) else real)
        self.output_type = np.dtype(pair if splc.splc_output_is_complex(self.handle) else real)
        self.input_length: int = splc.splc_input_bytes(self.handle) // self.input_type.itemsize
        self.output_length: int = splc.splc_output_bytes(self.handle) // self.output_type.itemsize

    def __del__(self) -> None:
        splc.splc_plan_destroy(self.handle)

    def execute(self, y: Data, x: Data, parameters: Sequence[Data] = ()) -> None:
        descriptions = [described(data) for data in [y, x, *parameters]]
        arrays = (SplcArray * len(descriptions))(*descriptions)
        at = [ctypes.byref(arrays, i * ctypes.sizeof(SplcArray)) for i in range(3)]
        require(splc.splc_execute_arrays(self.handle, *at, c_size_t(len(parameters))) == 0)

    def __call__(self, x: Array, *parameters: Array) -> Array:
        """Applies the plan to one vector."""
        y = np.full(self.output_length, np.nan, self.output_type)
        self.execute(y, np.ascontiguousarray(x, self.input_type).ravel(), parameters)
        return y

    def in_place(self, x: Array) -> Array:
        size = self.output_length * self.output_type.itemsize
        memory = np.zeros(max(x.nbytes, size), np.uint8)
        memory[: x.nbytes] = x.ravel().view(np.uint8)
        address = c_void_p(memory.ctypes.data)
        require(splc.splc_execute(self.handle, address, address) == 0)
        return memory[:size].view(self.output_type)


def runs_here(isa: str) -> bool:
    try:
        Plan("I(1)", f"isa={isa}")
    except SplcError:
        return False
    return True


ISAS = [isa for isa in ["scalar", "sse2", "avx2", "avx512", "neon"] if runs_here(isa)]
TARGETS = [f"isa={isa} precision={precision}" for isa in ISAS for precision in ["f64", "f32"]]


def random_array(shape: int | Sequence[int], dtype: Any, seed: int = 1) -> Array:
    random = np.random.default_rng(seed)
    values: Array = random.uniform(-1, 1, shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * random.uniform(-1, 1, shape)
    return values.astype(dtype)


def error_in_epsilons(actual: Array, expected: Array) -> float:
    """The relative L2 error, in units of the spacing of `actual`'s numbers at 1."""
    assert actual.size == expected.size, (actual.shape, expected.shape)
    difference = np.linalg.norm(actual.ravel() - expected.ravel())
    return float(difference / np.linalg.norm(expected.ravel()) / np.finfo(actual.dtype).eps)


def assert_close(actual: Array, expected: Array, epsilons: float = 5) -> None:
    error = error_in_epsilons(actual, expected)
    assert error <= epsilons, f"off by {error:.3g} epsilons"
