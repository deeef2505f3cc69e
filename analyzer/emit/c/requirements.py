"""What one file needs of its build, and what it assumes. The head comment and `emit` say both."""

from collections.abc import Sequence

from analyzer.emit.c import dispatch
from analyzer.emit.c.section import Section
from analyzer.emit.targets.lanes import Method
from analyzer.plans.conventions import Conventions


def building(sections: Sequence[Section]) -> str:
    """Which compilers and flags the file needs, and which target a build then takes."""
    targets = [section.target for section in sections]
    taken = [section.target for section in dispatch.taken_sections(sections)]
    if not _has_fallback(sections):
        sentences = [
            "This file has no scalar fallback. Compile it with GCC or Clang, at -O2 and "
            f"{dispatch.needed_flags(sections)}."
        ]
        if dispatch.may_ask(sections):
            sentences.append(
                f"With the flags for {taken[1].name}, the first call asks the processor, and "
                f"takes {taken[0].name} if it has that too."
            )
    else:
        sentences = ["Compile it as C99 or C++, with -O2. It needs no other flag."]
        if len(on_x86 := dispatch.taken_on_x86(sections)) > 1:
            names = ", or else ".join(target.name for target in on_x86)
            sentences.append(
                "On x86-64 with GCC or Clang, the first call asks the processor what it can run, "
                f"and takes {names}. GCC for Windows goes by its flags instead."
            )
        elif on_x86[0].condition:
            sentences.append(f"On x86-64, GCC and Clang take {on_x86[0].name}.")
        by_flags = (target for target in taken if target.condition and not target.features)
        sentences += [f"On {x.processor}, GCC and Clang take {x.name}." for x in by_flags]
        if len(targets) > 1:
            sentences.append("Any other build takes scalar.")
    if len(targets) > 1:
        switches = ", ".join(f"-D{dispatch.force(target)}" for target in targets)
        sentences.append(f"To build one target alone, give one of {switches}.")
    return " ".join(sentences)


def assumptions(sections: Sequence[Section], conventions: Conventions) -> str:
    """What must hold of the compiler and the processor, for a right result in constant time."""
    sentences = ["The processor multiplies in constant time."]
    if not _has_fallback(sections) and not all(section.lanes.portable for section in sections):
        sentences.append("It has the instructions that the flags enable; nothing checks that.")
    if single_lanes := [section.lanes for section in sections if section.lanes.portable]:
        if any(lanes.method is not Method.CARRYLESS for lanes in single_lanes):
            sentences.append("Conversions to signed types wrap round, and >> keeps the sign.")
        if any(lanes.bits > 16 for lanes in single_lanes):
            sentences.append(
                "On the Cortex-M0, M3 and M23 the code uses only 32-bit products, since longer "
                "ones leak there; for other such cores, give -DPOLYCOST_SHORT_PRODUCTS."
            )
    sentences += [section.lanes.assumes for section in sections if section.lanes.assumes]
    if any(section.lanes.method is Method.FLOATING for section in sections):
        sentences.append(
            "Doubles follow IEEE 754, so -ffast-math is refused. Any rounding mode will do."
        )
    if conventions.wipe:
        sentences.append(
            "With GCC and Clang, the wiping covers the compiler's own frames at -Og, -O1, -O2, "
            "-O3 and -Os. It does not at -O0, with -fno-inline or with a sanitizer."
        )
        frames = max(section.lanes.frame_bytes for section in sections)
        sentences.append(f"That wiping takes {frames} bytes of stack, beyond any buffers.")
    return " ".join(sentences)


def _has_fallback(sections: Sequence[Section]) -> bool:
    return any(not section.target.condition for section in sections)
