"""Finds a C compiler, and runs it."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from chains.base.errors import InputError, quoted

FLAGS = ("-O2", "-march=native")
ADVICE = "set CC to a working C compiler for this machine, or to none for unchecked code"


def find_compiler() -> list[str] | None:
    """$CC, or cc, or the compiler in the ziglang package."""
    if named := os.environ.get("CC", "").strip():
        if named == "none":
            return None
        try:
            words = [named] if shutil.which(named) else shlex.split(named)
        except ValueError:
            words = [named]
        if not words or not shutil.which(words[0]):
            raise InputError(f"the compiler {quoted(named)} in CC is not there; {ADVICE}")
        return words
    if shutil.which("cc"):
        return ["cc"]
    return [sys.executable, "-m", "ziglang", "cc"] if importlib.util.find_spec("ziglang") else None


def how_to_get_one() -> str:
    """The advice for when `find_compiler` finds none."""
    advice = "install one, or run: pip install 'polycost[compiler]'"
    return f"CC is none, so unset it; if need be, {advice}" if os.environ.get("CC") else advice


def compiler_name(compiler: Sequence[str]) -> str:
    done = run([*compiler, "--version"])
    return (done.stdout.decode(errors="replace").splitlines() or [Path(compiler[0]).name])[0][:80]


def meets(compiler: Sequence[str], condition: str) -> bool:
    """Whether the preprocessor finds this true, in a build for this machine."""
    output = _preprocessed(compiler, f"#if {condition}\nint met;\n#endif\n")
    return output is None or b"int met;" in output


def native_macros(compiler: Sequence[str]) -> bytes:
    """They tell the compiler's version, and the features of this processor.

    Some compilers also list the file's name or the time, which differ from run to run.
    """
    lines = (_preprocessed(compiler, "", "-dM") or b"").splitlines()
    changing = re.compile(rb"#define __(?:\w*FILE\w*|DATE|TIME|TIMESTAMP)__ ")
    return b"\n".join(sorted(line for line in lines if not changing.match(line)))


def _preprocessed(compiler: Sequence[str], text: str, *options: str) -> bytes | None:
    """None if the compiler writes nothing."""
    with TemporaryDirectory() as scratch:
        source, out = Path(scratch, "probe.c"), Path(scratch, "probe.i")
        source.write_text(text)
        compile_with(compiler, FLAGS, [*options, "-E", str(source), "-o", str(out)])
        return out.read_bytes() if out.exists() else None


def compile_with(compiler: Sequence[str], flags: Sequence[str], arguments: Sequence[str]) -> None:
    done = run([*compiler, *flags, *arguments])
    if done.returncode and b"native" in done.stderr:  # not every compiler knows its own machine
        done = run([*compiler, *(flag for flag in flags if "native" not in flag), *arguments])
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        reason = next(
            (line for line in lines if "error" in line),
            next(iter(lines), f"exit status {done.returncode}"),
        )
        raise InputError(f"the compiler {quoted(compiler[0])} failed ({reason[-160:]}); {ADVICE}")


def run(command: Sequence[str], data: bytes = b"") -> "subprocess.CompletedProcess[bytes]":
    try:
        # In a session of its own, Ctrl-C reaches it only if the command decides so.
        return subprocess.run(command, input=data, capture_output=True, start_new_session=True)
    except OSError as error:
        raise InputError(f"cannot run {quoted(command[0])} ({error.strerror}); {ADVICE}") from None
