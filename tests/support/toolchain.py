"""The compilers and tools that this machine has. ziglang is always there: the tests install it."""

import shutil
import sys

import pytest

from analyzer.emit.c.dispatch import force
from analyzer.emit.check.compiler import find_compiler
from analyzer.emit.choice.tune import runs_here
from analyzer.emit.targets import packed
from analyzer.emit.targets.armdsp import ARMDSP
from analyzer.emit.targets.avx512 import AVX512
from analyzer.emit.targets.catalogue import PACKED_TARGETS, TARGETS
from analyzer.emit.targets.lanes import Method
from analyzer.emit.targets.neon import NEON

SYSTEM = [[name] for name in ("gcc", "clang") if shutil.which(name)]
COMPILERS = SYSTEM or [find_compiler()]
FOR_AARCH64 = [
    ["aarch64-linux-gnu-gcc", "-static"],
    ["clang", "--target=aarch64-linux-gnu", "-static", "-Wno-unused-command-line-argument"],
]
# Linux on 32-bit Arm has the DSP instructions too, and gives the tests a C library.
FOR_ARM = [
    ["arm-linux-gnueabihf-gcc", "-static"],
    ["clang", "--target=arm-linux-gnueabihf", "-static", "-Wno-unused-command-line-argument"],
]
EMULATED = {NEON.name: (FOR_AARCH64, "qemu-aarch64"), ARMDSP.name: (FOR_ARM, "qemu-arm")}
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
STRICT = ["-std=c99", *WARNINGS]
SANITIZERS = (
    ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    if shutil.which("gcc") and sys.platform == "linux"
    else []
)
HERE = [target for target in TARGETS if runs_here(COMPILERS[0], target)]
PACKED_HERE = [target for target in PACKED_TARGETS if runs_here(COMPILERS[0], target)]


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {', '.join(tools)}")


def needs_processor(target):
    is_missing = target not in HERE + PACKED_HERE
    return pytest.mark.skipif(is_missing, reason=f"needs a processor with {target.name}")


def is_emulated(target):
    return target is not None and target.name in EMULATED and target not in HERE + PACKED_HERE


def _marks(target):
    if is_emulated(target):
        compilers, qemu = EMULATED[target.name]
        return [pytest.mark.thorough, needs(*(command[0] for command in compilers), qemu)]
    return [needs_processor(target), *([pytest.mark.thorough] if target is AVX512 else [])]


# On this processor; or on that and under qemu. The quick tests have avx512 in the presets.
NATIVE = [pytest.param(x, id=x.name, marks=needs_processor(x)) for x in TARGETS]
RUNNABLE = [pytest.param(x, id=x.name, marks=_marks(x)) for x in TARGETS]
WITH_DOUBLES = [
    param for param in RUNNABLE if any(x.method is Method.FLOATING for x in param.values[0].lanes)
]
PACKED_RUNNABLE = [pytest.param(x, id=x.name, marks=_marks(x)) for x in PACKED_TARGETS]


def flags_for(target):
    return [f"-D{force(target)}", *(["-march=armv8-a+crypto"] if target is packed.NEON else [])]


def compilers_for(target):
    return EMULATED[target.name][0] if is_emulated(target) else COMPILERS


def strictest(target):
    """A compiler and flags that build quickly, and find the most."""
    if SANITIZERS and not is_emulated(target):
        return ["gcc"], ["-O0", *flags_for(target), *SANITIZERS]
    return compilers_for(target)[0], ["-O0", *flags_for(target)]


def emulator(compiler):
    """What stands before a program that this compiler has made."""
    return tuple(qemu for compilers, qemu in EMULATED.values() if compiler in compilers)
