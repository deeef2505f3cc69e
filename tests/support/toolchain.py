"""The compilers and tools that this machine has. ziglang is always there: the tests install it."""

import shutil
import sys

import pytest

from analyzer.emit.check.compiler import find_compiler, meets
from analyzer.emit.targets.catalogue import TARGETS

SYSTEM = [[name] for name in ("gcc", "clang") if shutil.which(name)]
COMPILERS = SYSTEM or [find_compiler()]
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
STRICT = ["-std=c99", *WARNINGS]
# No -march=native, since Valgrind knows no AVX-512.
_FLAGS = {"avx2": ["-mavx2"], "scalar": ["-DPOLYCOST_PORTABLE"]}
RUNNABLE = [
    pytest.param(
        target,
        id=target.name,
        marks=pytest.mark.skipif(
            not meets(COMPILERS[0], target.condition or "1"), reason=f"needs {target.name}"
        ),
    )
    for target in TARGETS
]
SANITIZERS = (
    ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    if shutil.which("gcc") and sys.platform == "linux"
    else []
)


def flags_for(target):
    return _FLAGS[target.name]


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {', '.join(tools)}")
