"""The compilers and tools that this machine has. ziglang is always there: the tests install it."""

import platform
import re
import shutil
import sys
from pathlib import Path

import pytest

from analyzer.emit.check.compiler import find_compiler

ZIG = [sys.executable, "-m", "ziglang", "cc"]
SYSTEM = [[name] for name in ("gcc", "clang") if shutil.which(name)]
COMPILERS = SYSTEM or [find_compiler()]
STRICT = ["-std=c11", "-Wall", "-Wextra", "-Werror"]

_info = Path("/proc/cpuinfo")
HAS_AVX2 = (
    platform.machine() == "x86_64"
    and _info.exists()
    and bool(re.search(r"\bavx2\b", _info.read_text()))
)
# No -march=native, since Valgrind knows no AVX-512.
PATHS = [["-DPOLYCOST_PORTABLE"], *[["-mavx2"]] * HAS_AVX2]
SANITIZERS = (
    ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    if shutil.which("gcc") and sys.platform == "linux"
    else []
)


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {', '.join(tools)}")
