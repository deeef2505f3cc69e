"""On other processors, under qemu: right products, and the same instructions for any operands."""

import platform
import re
import subprocess
from functools import cache
from typing import NamedTuple

import pytest

from analyzer.emit.check.compiler import compile_with
from analyzer.emit.choice.tune import fastest
from analyzer.emit.interface import Interface
from analyzer.emit.targets.neon import NEON
from analyzer.model.presets import PRESETS
from emitting import STRING_H, emitted, subject_of, write
from instructions import own_instructions, traced
from microcontroller import BARE_GCC, bare_compiler
from samples import PACKED_SAMPLES, SAMPLES
from toolchain import FOR_AARCH64, WARNINGS, needs

pytestmark = pytest.mark.thorough


class Processor(NamedTuple):
    triple: str
    qemu: str
    order: str = "<"  # of bytes
    flags: tuple[str, ...] = ()
    core: str = ""  # a microcontroller. Its code runs within a program for Linux on Arm


PROCESSORS = {
    "aarch64": Processor("aarch64-linux-gnu", "qemu-aarch64", flags=("-march=armv8-a+crypto",)),
    "aarch64-scalar": Processor(
        "aarch64-linux-gnu", "qemu-aarch64", flags=("-DPOLYCOST_PORTABLE",)
    ),
    "arm": Processor("arm-linux-gnueabihf", "qemu-arm"),
    "cortex-m0": Processor("arm-linux-gnueabihf", "qemu-arm", core="cortex-m0"),
    "cortex-m3": Processor("arm-linux-gnueabihf", "qemu-arm", core="cortex-m3"),
    "riscv64": Processor("riscv64-linux-gnu", "qemu-riscv64"),
    "s390x": Processor("s390x-linux-gnu", "qemu-s390x", ">"),
}
BUILDS = [
    pytest.param(
        processor,
        compiler,
        level,
        id=f"{name}-{compiler}{level}",
        marks=needs(
            f"{processor.triple}-gcc", processor.qemu, compiler, *[BARE_GCC] * bool(processor.core)
        ),
    )
    for name, processor in PROCESSORS.items()
    for compiler in ("gcc", "clang")
    for level in ("-O2", "-Os")
]
CALL = """{{
    static uint{bits}_t f[{f}], g[{g}], h[{h}];
    if (!fread(f, sizeof f, 1, stdin) || !fread(g, sizeof g, 1, stdin)) return 1;
    p{i}(h, f, g);
    fwrite(h, sizeof h, 1, stdout);
}}"""


@cache
def subjects():
    cases = [*((*case, 0) for case in SAMPLES.values()), *PACKED_SAMPLES]
    return [emitted(*case, name=f"p{i}", turn=turn) for i, (*case, turn) in enumerate(cases)]


def build(processor, compiler, level, folder, planted=""):
    """One program that calls each sample once."""
    paths = [write(subject, folder) for subject in subjects()]
    (folder / "all.c").write_text("".join(f'#include "{path}"\n' for path in paths))
    entry = "void p1(uint16_t *h, const uint16_t *f, const uint16_t *g) {"
    (folder / "p1.c").write_text((folder / "p1.c").read_text().replace(entry, entry + planted))
    calls = (
        CALL.format(i=i, bits=s.interface.bits, **{x: s.interface.size(x) for x in "fgh"})
        for i, s in enumerate(subjects())
    )
    includes = "".join(f'#include "p{i}.h"\n' for i in range(len(paths)))
    (folder / "main.c").write_text(
        f"#include <stdio.h>\n{includes}int main(void) {{{''.join(calls)}}}"
    )
    gcc = [f"{processor.triple}-gcc"]
    command = gcc if compiler == "gcc" else ["clang", f"--target={processor.triple}"]
    libraries = []
    if processor.core:
        command = bare_compiler(compiler, processor.core, folder)
        own = [*bare_compiler("gcc", processor.core, folder), "-print-libgcc-file-name"]
        libraries.append(subprocess.check_output(own, text=True).strip())
    compile_with(
        command,
        [level, *processor.flags, *WARNINGS],
        ["-c", f"{folder}/all.c", "-o", f"{folder}/all.o"],
    )
    linked = [f"{folder}/main.c", f"{folder}/all.o", *libraries, "-o", f"{folder}/main"]
    compile_with(gcc, ["-static", "-Wl,--no-warn-mismatch"], linked)


def trace(processor, folder, seed):
    """The address of each instruction that is executed. The products must be right."""
    executed, _ = traced(subjects(), processor.qemu, folder, seed, processor.order)
    addresses = [address for address, _ in executed]
    assert len(addresses) > 10_000
    return hash(tuple(addresses))


@pytest.mark.parametrize(("processor", "compiler", "level"), BUILDS)
def test_right_and_in_constant_time(processor, compiler, level, tmp_path):
    build(processor, compiler, level, tmp_path)
    assert len({trace(processor, tmp_path, seed) for seed in (0, 4)}) == 1


@pytest.mark.parametrize(("processor", "compiler", "level"), BUILDS[::8])
def test_a_planted_branch_is_caught(processor, compiler, level, tmp_path):
    build(processor, compiler, level, tmp_path, "for (volatile int i = f[0] & 255; i; i--) {}")
    assert trace(processor, tmp_path, 0) != trace(processor, tmp_path, 4)


@needs(BARE_GCC, "clang")
@pytest.mark.parametrize("core", ["cortex-m0", "cortex-m3", "cortex-m23"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("level", ["-O0", "-O2", "-Os"])
def test_small_cores_take_no_long_product_and_no_helper(core, compiler, level, tmp_path):
    """A trace cannot show that the Cortex-M3 ends a long product early, but the listing does."""
    codes = [*subjects(), emitted(PRESETS["ml-dsa"].workload, name="dsa")]
    (tmp_path / "all.c").write_text("".join(f'#include "{write(x, tmp_path)}"\n' for x in codes))

    def suspects(*flags):
        command = [*bare_compiler(compiler, core, tmp_path), level, *flags, "-S", "-o-", "all.c"]
        listing = subprocess.check_output(command, cwd=tmp_path, text=True)
        return {*re.findall(r"\b[su]m(?:ull|lal)\b|\bbl\s+__(?!aeabi_mem)\w+", listing)}

    assert suspects() == set()
    if level == "-Os":
        assert suspects("-DPOLYCOST_SHORT_PRODUCTS=0")


@needs("gcc")
@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs gcc for x86")
def test_it_builds_for_32_bit_x86_without_vectors(tmp_path):
    (tmp_path / "string.h").write_text(STRING_H)
    flags = ["-m32", "-march=i586", "-O2", "-ffreestanding", f"-I{tmp_path}", *WARNINGS]
    for subject in subjects():
        compile_with(["gcc"], flags, ["-c", write(subject, tmp_path), "-o", f"{tmp_path}/p.o"])
        assert (tmp_path / "p.o").read_bytes()[4] == 1  # ELF's mark for 32 bits


@needs("aarch64-linux-gnu-gcc", "clang", "qemu-aarch64")
@pytest.mark.parametrize(("preset", "theirs"), [("ml-kem", 3510), ("ml-dsa", 6730)])
def test_neon_takes_about_the_instructions_of_hand_written_code(preset, theirs, tmp_path):
    """Those of mlkem-native and mldsa-native, which `tests/benchmarks/compiled.py` counts."""
    interface = Interface(PRESETS[preset].workload)
    code = subject_of(interface.work, [fastest(interface, NEON)])
    for compiler in FOR_AARCH64:
        assert theirs / 2 < own_instructions(code, compiler, tmp_path) <= 1.25 * theirs
