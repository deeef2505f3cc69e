"""Counts and lists the instructions that a program executes under qemu."""

import re
import subprocess

import numpy as np

from analyzer.emit.check.compiler import compile_with
from analyzer.emit.check.driver import NAME
from emitting import write
from random_plans import flint_product, operands

# Its argument is the number of calls, as one digit.
MAIN = """
int main(int argc, char **argv) {
    for (int turn = 0; turn < argv[argc - 1][0] - '0'; turn++)
        CALL;
}
"""


def per_call(program):
    """On AArch64, the mean of two calls, by the difference that they make. The loop adds a few."""

    def executed(calls):
        logged = ["-singlestep", "-d", "exec,nochain", "-D", log := program.with_name("log")]
        subprocess.run(["qemu-aarch64", *logged, program, str(calls)], check=True)
        return log.read_bytes().count(b"Trace")

    return (executed(4) - executed(2)) // 2


def own_instructions(subject, compiler, folder):
    interface = subject.interface
    arrays = ", ".join(f"{x}[{interface.size(x)}]" for x in "hfg")
    head = f'#include "{NAME}.h"\nstatic uint{interface.bits}_t {arrays};'
    (folder / "main.c").write_text(head + MAIN.replace("CALL", f"{NAME}(h, f, g)"))
    files = [write(subject, folder), f"{folder}/main.c", "-o", f"{folder}/main"]
    compile_with(compiler, ["-O2"], files)
    return per_call(folder / "main")


def traced(subjects, qemu, folder, seed, order="<", extra_bytes=0):
    """Run `main`, which reads each subject's operands and must write the right product.

    Return the address and the function of each instruction, and the extra bytes after the products.
    """
    data = expected = b""
    for subject in subjects:
        work, kind = subject.interface.work, f"{order}u{subject.interface.bits // 8}"
        case = operands(work, seed)
        data += b"".join(np.array(operand, kind).tobytes() for operand in case)
        expected += np.array(flint_product(*case, work), kind).tobytes()
    (folder / "operands").write_bytes(data)
    logged = ["-singlestep", "-d", "exec,nochain", "-D", folder / "log", "-seed", "1"]
    with open(folder / "operands", "rb") as given:
        output = subprocess.check_output([qemu, *logged, folder / "main"], stdin=given)
    assert output[: len(output) - extra_bytes] == expected
    executed = re.findall(rb"\[\w+/(\w+)/[^]]*\] ?(\S*)", (folder / "log").read_bytes())
    return executed, output[len(expected) :]
