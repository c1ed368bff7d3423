"""Loading and unloading the library in $SPLC_BUILD_DIR, each time in a new process."""

import os
import subprocess
import sys
import textwrap
import unittest
from ctypes.util import find_library

PRELUDE = """
import _ctypes, ctypes, os

def use_splc():
    splc = ctypes.CDLL(os.environ["SPLC_BUILD_DIR"] + "/lib/libsplc.so", mode)
    splc.splc_plan_create.restype = ctypes.c_void_p
    plan = ctypes.c_void_p(splc.splc_plan_create(b"smp(2, 4, I(16) (x) WHT(4))", None))
    data = (ctypes.c_double * 64)(*[1] * 64)
    assert splc.splc_execute(plan, data, data) == 0
    assert list(data) == [4, 0, 0, 0] * 16
    return splc

def use_llvm(name):
    llvm = ctypes.CDLL(name, mode)
    for part in ["TargetInfo", "Target", "TargetMC", "AsmPrinter"]:
        getattr(llvm, "LLVMInitializeX86" + part)()
    llvm.LLVMLinkInMCJIT()
    llvm.LLVMContextCreate.restype = ctypes.c_void_p
    llvm.LLVMCreateMemoryBufferWithMemoryRangeCopy.restype = ctypes.c_void_p
    llvm.LLVMGetFunctionAddress.restype = ctypes.c_void_p
    text = b"define i32 @f() { ret i32 42 }"
    buffer = llvm.LLVMCreateMemoryBufferWithMemoryRangeCopy(text, ctypes.c_size_t(len(text)), b"")
    module, engine, error = ctypes.c_void_p(), ctypes.c_void_p(), ctypes.c_char_p()
    context = ctypes.c_void_p(llvm.LLVMContextCreate())
    out = ctypes.byref
    assert llvm.LLVMParseIRInContext(context, ctypes.c_void_p(buffer), out(module), out(error)) == 0
    assert llvm.LLVMCreateExecutionEngineForModule(out(engine), module, out(error)) == 0
    assert ctypes.CFUNCTYPE(ctypes.c_int)(llvm.LLVMGetFunctionAddress(engine, b"f"))() == 42
"""


class Loading(unittest.TestCase):
    def assert_clean_exit(self, program: str) -> None:
        for mode in ["RTLD_LOCAL", "RTLD_GLOBAL"]:
            text = f"{PRELUDE}\nmode = os.{mode}\n{program}"
            result = subprocess.run([sys.executable, "-c", text], capture_output=True, text=True)
            self.assertEqual((result.returncode, result.stdout, result.stderr), (0, "", ""), mode)

    def test_twenty_times_with_live_plans_and_workers(self) -> None:
        self.assert_clean_exit("for _ in range(20): _ctypes.dlclose(use_splc()._handle)")

    def test_a_worker_has_all_processors_although_openmp_has_pinned_the_caller(self) -> None:
        if len(os.sched_getaffinity(0)) < 2:
            self.skipTest("this needs two processors")
        program = """
            allowed = os.sched_getaffinity(0)
            os.environ["OMP_PROC_BIND"] = "true"
            ctypes.CDLL("libgomp.so.1", mode)
            assert len(os.sched_getaffinity(0)) == 1
            splc = use_splc()
            plan = ctypes.c_void_p(splc.splc_plan_create(b"WHT(2^16)", b"threads=2"))
            data = (ctypes.c_double * 2**16)(1)
            assert splc.splc_execute(plan, data, data) == 0 and set(data) == {1}
            threads = map(int, os.listdir("/proc/self/task"))
            assert allowed in [os.sched_getaffinity(thread) for thread in threads]
        """
        self.assert_clean_exit(textwrap.dedent(program))

    def test_another_llvm_first_or_later(self) -> None:
        names = [name for major in [14, 19, 22] if (name := find_library(f"LLVM-{major}"))]
        names += [name] if (name := find_library("LLVM")) else []
        if not names:
            self.skipTest("no shared LLVM is installed")
        for name in set(names):
            with self.subTest(name):
                llvm = f"use_llvm({name!r})"
                self.assert_clean_exit(f"{llvm}; use_splc(); {llvm}")
                self.assert_clean_exit(f"use_splc(); {llvm}; use_splc()")
