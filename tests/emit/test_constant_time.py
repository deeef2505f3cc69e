"""On this processor, no branch, address or division depends on an operand."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from analyzer.emit.check.compiler import FLAGS, compile_with
from analyzer.emit.check.driver import built
from analyzer.emit.targets import packed
from analyzer.emit.targets.avx512 import AVX512
from emitting import edited, emitted, write
from random_plans import operands
from samples import PACKED_SAMPLES, SAMPLES
from toolchain import COMPILERS, NATIVE, flags_for, needs, needs_processor

LEAKS = {
    "branch": "if (g[1] & 1) { volatile int seen = 0; (void)seen; }",
    "address": "static const volatile char t[4] = {1}; volatile char c = t[f[0] & 3]; (void)c;",
    "division": "{ volatile unsigned quotient = 77777u / (g[0] + 1u); (void)quotient; }",
}


def leaking(kind):
    entry = "void product(uint32_t *h, const uint32_t *f, const uint32_t *g) {"
    return edited(emitted(*SAMPLES["32-bit NTT"]), entry, entry + LEAKS[kind])


def passes_valgrind(subject, compiler, flags):
    """The operands are marked undefined, so Valgrind objects to a jump or address from them."""
    with built(subject, compiler, ["-O2", "-gdwarf-4", "-DMARK_SECRETS", *flags]) as driver:
        assert not driver.fault()
        watched = ("valgrind", "-q", "--error-exitcode=1", *driver.command)
        return not replace(driver, command=watched).fault()


def divisions(subject, compiler, flags, folder):
    compile_with(compiler, flags, ["-c", write(subject, folder), "-o", str(folder / "p.o")])
    listing = subprocess.check_output(["objdump", "-dr", folder / "p.o"], text=True)
    assert "ret" in listing
    return re.findall(r"\t[a-z]*div[a-z]*\b|__u?(?:div|mod)[a-z]i3", listing)


@needs("valgrind", "objdump", "gcc")
@pytest.mark.parametrize(
    "target", [x for x in NATIVE if AVX512 not in x.values]
)  # Valgrind lacks it
@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.thorough
def test_nothing_leaks(name, target, tmp_path):
    subject = emitted(*SAMPLES[name], [target])
    for compiler in COMPILERS:
        assert passes_valgrind(subject, compiler, flags_for(target)), compiler
        assert divisions(subject, compiler, ["-Os", *flags_for(target)], tmp_path) == []


@needs("valgrind", "objdump", "gcc")
@pytest.mark.thorough
def test_planted_leaks_are_caught(tmp_path):
    for kind in ("branch", "address"):
        assert not passes_valgrind(leaking(kind), COMPILERS[0], [])
    assert divisions(leaking("division"), COMPILERS[0], FLAGS, tmp_path)


# With the trap flag set, each instruction raises a signal, whose handler hashes its address.
STEPPED = """
#define _GNU_SOURCE
#include <signal.h>
#include <stdio.h>
#include "product.h"
static uint64_t steps, hash;
static ARRAYS;
static void note(int number, siginfo_t *about, void *context) {
    steps++, hash = hash * 1000003 + ((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
}
int main(void) {
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = note, .sa_flags = SA_SIGINFO}, NULL);
    product(h, f, g); /* the loader binds memcpy */
    while (fread(f, sizeof f, 1, stdin) && fread(g, sizeof g, 1, stdin)) {
        steps = hash = 0;
        __asm__ volatile("pushfq; orq $256, (%%rsp); popfq" ::: "memory");
        product(h, f, g);
        __asm__ volatile("pushfq; andq $~256, (%%rsp); popfq" ::: "memory");
        printf("%lu %lu\\n", steps, hash);
    }
}
"""


def traces(subject, compiler, folder, target=AVX512):
    """The different ones, among three pairs of operands."""
    interface = subject.interface
    arrays = ", ".join(f"{x}[{interface.size(x)}]" for x in "fgh")
    (folder / "main.c").write_text(STEPPED.replace("ARRAYS", f"uint{interface.bits}_t {arrays}"))
    files = [write(subject, folder), f"{folder}/main.c", "-o", f"{folder}/main"]
    compile_with(compiler, ["-O2", *flags_for(target)], files)
    given = (x for seed in (0, 3, 4) for x in operands(interface.work, seed))
    data = b"".join(np.array(x, f"uint{interface.bits}").tobytes() for x in given)
    lines = subprocess.check_output(folder / "main", input=data).splitlines()
    assert len(lines) == 3 and int(lines[0].split()[0]) > 50
    return {*lines}


@needs("objdump", "gcc")
@needs_processor(AVX512)
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals")
@pytest.mark.thorough
@pytest.mark.parametrize("name", SAMPLES)
def test_avx512_takes_the_same_instructions_for_any_operands(name, tmp_path):
    subject = emitted(*SAMPLES[name], [AVX512], turn=name == "2^64")  # that one has IFMA
    for compiler in COMPILERS:
        assert len(traces(subject, compiler, tmp_path)) == 1, compiler
    assert divisions(subject, COMPILERS[0], ["-Os", *flags_for(AVX512)], tmp_path) == []
    if name == "32-bit NTT":
        assert len(traces(leaking("branch"), COMPILERS[0], tmp_path)) > 1


@needs("valgrind", "objdump", "gcc")
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals")
@pytest.mark.thorough
@pytest.mark.parametrize(
    "target",
    [
        pytest.param(x, id=x.name, marks=needs_processor(x))
        for x in (packed.AVX512, packed.VPCLMUL, packed.AVX2, packed.SCALAR)
    ],
)
def test_packed_words_leak_nothing(target, tmp_path):
    """Valgrind lacks VPCLMULQDQ, so such code is stepped through."""
    for *case, turn in PACKED_SAMPLES:
        subject = emitted(*case, [target], turn=turn)
        for compiler in COMPILERS:
            if "vpclmulqdq" in target.features:
                assert len(traces(subject, compiler, tmp_path, target)) == 1, compiler
            else:
                assert passes_valgrind(subject, compiler, flags_for(target)), compiler
            assert divisions(subject, compiler, ["-Os", *flags_for(target)], tmp_path) == []
