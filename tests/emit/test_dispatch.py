"""One build for all of x86-64 takes the best target that the processor and its system have."""

import platform
import re
import subprocess
import sys
from functools import cache

import pytest

from analyzer.emit.check.compiler import compile_with
from analyzer.emit.choice.tune import fastest
from analyzer.emit.interface import Interface
from analyzer.emit.targets.avx2 import AVX2
from analyzer.emit.targets.avx512 import AVX512
from analyzer.emit.targets.catalogue import TARGETS
from analyzer.emit.targets.scalar import SCALAR
from analyzer.model.presets import PRESETS
from emitting import check, emitted, ring, source, subject_of, write
from samples import SAMPLES
from toolchain import COMPILERS, HERE, WARNINGS, needs

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs x86-64")
ZIG = [sys.executable, "-m", "ziglang", "cc"]
# Several threads make the first call at once. Each squares x + 1, and checks the result.
MAIN = """
#include <pthread.h>
static void *square(void *unused) {
    uint16_t f[4 * 64] = {1, 1}, h[2 * 64];
    p_first prepared;
    p_prepare_first(&prepared, f);
    p_prepared(h, &prepared, f);
    return h[0] == 1 && h[1] == 2 && h[2] == 1 ? unused : (void *)1;
}
int main(void) {
    pthread_t threads[4];
    void *wrong = 0;
    for (int i = 0; i < 4; i++)
        pthread_create(threads + i, 0, square, 0);
    for (int i = 0; i < 4 && !wrong; i++)
        pthread_join(threads[i], &wrong);
    return wrong != 0;
}
"""


@cache
def sample():
    return emitted(*SAMPLES["16-bit NTT"], name="p")


def program(folder, compiler, flags=()):
    """Each target prints its name when it is called."""
    write(sample(), folder)
    text = (folder / "p.c").read_text()
    telling = re.sub(r"static void p_(\w+)_call\w*\(.*\{", r'\g<0> puts("\1");', text)
    (folder / "main.c").write_text(f"#include <stdio.h>\n{telling}{MAIN}")
    files = [f"{folder}/main.c", "-o", f"{folder}/main"]
    compile_with(compiler, ["-O2", "-pthread", *WARNINGS, *flags], files)
    return folder / "main"


def taken(*command):
    return {*subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).split()}


@pytest.mark.parametrize(
    "compiler",
    [*COMPILERS, pytest.param([*ZIG, "-mcpu=baseline"], marks=pytest.mark.thorough)],
    ids=lambda compiler: compiler[-1],
)
def test_without_flags_it_takes_the_best_of_this_processor(compiler, tmp_path):
    assert taken(program(tmp_path, compiler)) == {HERE[0].name}


@needs("qemu-x86_64")
@pytest.mark.thorough
@pytest.mark.parametrize("compiler", COMPILERS, ids=lambda compiler: compiler[-1])
def test_on_older_processors(compiler, tmp_path):
    built = program(tmp_path, compiler)
    expected = {"core2duo": SCALAR, "Nehalem": SCALAR, "SandyBridge": SCALAR, "Haswell": AVX2}
    expected["Haswell,-xsave"] = SCALAR  # the system would not keep its registers
    for processor, target in expected.items():
        assert taken("qemu-x86_64", "-cpu", processor, built) == {target.name}, processor


@needs("gcc", "setarch")
@pytest.mark.thorough
def test_threads_do_not_race(tmp_path):
    assert len(taken("setarch", "-R", program(tmp_path, ["gcc"], ["-fsanitize=thread"]))) == 1


@pytest.mark.parametrize(
    ("flags", "held"),
    [
        ([], "avx512 avx2 scalar"),
        (["-mavx2"], "avx512 avx2"),
        ([f"-m{name}" for name in AVX512.features], "avx512"),
        (["-mavx2", "-DPOLYCOST_PORTABLE"], "scalar"),
        (["-DPOLYCOST_FORCE_AVX2"], "avx2"),
        (["-mavx2", "-DPOLYCOST_FORCE_SCALAR"], "scalar"),
        (["-mno-sse2"], "scalar"),
    ],
)
def test_flags_that_settle_it_leave_no_question(flags, held, tmp_path):
    command = [*COMPILERS[0], *flags, "-E", write(sample(), tmp_path)]
    text = subprocess.check_output(command, text=True)
    assert re.findall(r"static void p_(\w+)_call\(", text) == held.split()
    assert ('"cpuid"' in text) == (" " in held)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("preset", "pays"), [("ntru-hrss-701", False), ("sntrup761", True), ("ml-dsa", True)]
)
def test_long_vectors_are_taken_where_they_paid_on_zen_4(preset, pays):
    lanes = fastest(Interface(PRESETS[preset].workload), AVX512).section.lanes
    assert (lanes not in AVX2.lanes) == pays


def test_a_section_that_no_build_takes_is_left_out_and_can_still_be_forced(tmp_path):
    work = ring("x^4+1", 97)
    subject = subject_of(work, [fastest(Interface(work), target) for target in TARGETS])
    assert "#ifdef POLYCOST_WITH_AVX512" not in source(subject)
    check(subject, COMPILERS[0], ["-O1", "-DPOLYCOST_FORCE_AVX512"])
