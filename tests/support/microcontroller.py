"""Builds emitted code for a microcontroller with no C library, and runs it under qemu.

qemu runs it as a program for Linux on Arm, whose only system calls are in `START`.
"""

import subprocess
from dataclasses import replace
from typing import NamedTuple

from analyzer.emit.check.compiler import compile_with
from analyzer.model.presets import PRESETS
from emitting import STRING_H, write
from instructions import traced
from toolchain import WARNINGS, needs

BARE_GCC = "arm-none-eabi-gcc"
needs_bare_tools = needs(BARE_GCC, "clang", "qemu-arm")
HARD_FLOAT = ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]  # as pqm4 builds
# Each workload with the instructions of pqm4's assembly for it, counted under qemu in the same way.
PQM4 = {
    "ML-KEM": (PRESETS["ml-kem"].workload, 14_790),
    "ML-DSA": (PRESETS["ml-dsa"].workload, 24_753),
    "Saber": (replace(PRESETS["saber"].workload, small=4), 21_816),
    "NTRU-HPS 677": (PRESETS["ntru-hps-677"].workload, 140_582),
}
# It paints the stack, and after the calls writes how many of those bytes they have reached.
START = """
#include <stddef.h>
#include <stdint.h>
void *memcpy(void *to, const void *from, size_t n) {
    for (size_t i = 0; i < n; i++) ((volatile char *)to)[i] = ((const char *)from)[i];
    return to;
}
void *memset(void *to, int c, size_t n) {
    for (size_t i = 0; i < n; i++) ((volatile char *)to)[i] = (char)c;
    return to;
}
enum { EXIT = 1, READ = 3, WRITE = 4, PAINTED = 8192, PAINT = 0x5ca1ab1e };
static inline __attribute__((always_inline)) void linux_call(int call, int a, void *b, int c) {
    register int r0 __asm__("r0") = a, r2 __asm__("r2") = c, r7 __asm__("r7") = call;
    register void *r1 __asm__("r1") = b;
    __asm__ volatile("svc 0" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r7) : "memory");
}
void _start(void) {
    static uint32_t depth = PAINTED;
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int i = 1; i <= PAINTED; i++) top[-i] = PAINT;
    CALLS
    while (top[-(int)depth] == PAINT) depth--;
    depth *= sizeof *top;
    linux_call(WRITE, 1, &depth, sizeof depth);
    linux_call(EXIT, 0, 0, 0);
}
"""
# Each array starts one coefficient past a word's boundary, so that a 16-bit one is not aligned.
CALL = """{{
    static uint{bits}_t __attribute__((aligned(8))) f[1 + {f}], g[1 + {g}], h[1 + {h}];
    void {name}(uint{bits}_t *, const uint{bits}_t *, const uint{bits}_t *);
    linux_call(READ, 0, f + 1, sizeof f - sizeof *f);
    linux_call(READ, 0, g + 1, sizeof g - sizeof *g);
    {name}(h + 1, f + 1, g + 1);
    linux_call(WRITE, 1, h + 1, sizeof h - sizeof *h);
}}"""


class Run(NamedTuple):
    trace: list  # the address of each instruction that the calls executed
    stack_bytes: int


def bare_compiler(compiler, core, folder):
    """It gets no C library, so memcpy comes from the program that its code is linked to."""
    (folder / "string.h").write_text(STRING_H)
    command = [BARE_GCC] if compiler == "gcc" else [compiler, "--target=arm-none-eabi"]
    return [*command, f"-mcpu={core}", "-mthumb", "-ffreestanding", f"-I{folder}"]


def build(subjects, compiler, level, folder, core="cortex-m4"):
    """Link the files with nothing but `START`. Return the bytes of their code and tables."""
    paths, calls = [write(subject, folder) for subject in subjects], []
    for path, interface in zip(paths, (x.interface for x in subjects), strict=True):
        name = path.removeprefix(f"{folder}/").removesuffix(".c")
        calls.append(
            CALL.format(name=name, bits=interface.bits, **{x: interface.size(x) for x in "fgh"})
        )
    (folder / "all.c").write_text("".join(f'#include "{path}"\n' for path in paths))
    (folder / "start.c").write_text(START.replace("CALLS", "".join(calls)))
    compiled = ["-c", f"{folder}/all.c", "-o", f"{folder}/all.o"]
    compile_with(bare_compiler(compiler, core, folder), [level, *HARD_FLOAT, *WARNINGS], compiled)
    linked = ["-nostdlib", f"{folder}/start.c", f"{folder}/all.o", "-o", f"{folder}/main"]
    compile_with(bare_compiler("gcc", core, folder), ["-O2", *HARD_FLOAT], linked)
    sizes = subprocess.check_output(["arm-none-eabi-size", folder / "all.o"], text=True)
    text, data, zeros = map(int, sizes.splitlines()[1].split()[:3])
    assert data == zeros == 0
    return text


def run(subjects, folder, seed=4):
    """Call each function once. The products must be right."""
    executed, depth = traced(subjects, "qemu-arm", folder, seed, extra_bytes=4)
    trace = [address for address, function in executed if function != b"_start"]
    return Run(trace, int.from_bytes(depth, "little"))
