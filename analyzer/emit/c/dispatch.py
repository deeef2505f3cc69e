"""How a file picks its target: by the preprocessor, and on x86-64 also at run time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from analyzer.emit.c.section import Section
from analyzer.emit.targets.catalogue import PACKED_TARGETS, TARGETS
from analyzer.emit.targets.target import Target

CHOSEN = "POLYCOST_CHOSEN"  # puts the prefix of a target before a call
_ASKS = "POLYCOST_ASKS"
_CAN_ASK_MACRO = "POLYCOST_CAN_ASK"
_CAN_ASK = """\
/* Whether the compiler builds vector code without flags. GCC for Windows misaligns its stack. */
#if !defined(__x86_64__) || !defined(__SSE2__) || defined(__INTEL_COMPILER)
#define POLYCOST_CAN_ASK 0
#elif defined(__clang__)
#define POLYCOST_CAN_ASK (__clang_major__ >= 11)
#elif defined(_WIN32) || !defined(__GNUC__)
#define POLYCOST_CAN_ASK 0
#else
#define POLYCOST_CAN_ASK (__GNUC__ >= 9)
#endif"""
PLAIN_COMPILER = "!defined(__GNUC__) && !defined(__clang__)"

# Where the probe's answer has each feature.
_BITS = {"pclmul": 1, "avx2": 5, "fma": 12, "avx512f": 16, "avx512dq": 17, "avx512ifma": 21}
_BITS |= {"avx512bw": 30, "avx512vl": 31, "avx512vbmi2": 38, "vpclmulqdq": 42, "avx512vnni": 43}
PROBE = """\
/* ECX and EBX of CPUID's leaf 7, without the vectors that the operating system does not keep. */
/* Two bits that no target needs are replaced by those for PCLMUL and FMA from leaf 1. */
static __attribute__((noinline)) uint64_t NAME_processor(void) {
    const uint32_t osxsave_avx = 0x18000000, pclmul_fma = 0x1002, avx512f = 0x10000;
    const uint32_t ymm = 0x06, zmm = 0xe6;
    uint32_t a, b, c, d, last_leaf, older, kept;
    __asm__ __volatile__("cpuid" : "=a"(last_leaf), "=b"(b), "=c"(c), "=d"(d) : "a"(0), "c"(0));
    __asm__ __volatile__("cpuid" : "=a"(a), "=b"(b), "=c"(older), "=d"(d) : "a"(1), "c"(0));
    if (last_leaf < 7 || (older & osxsave_avx) != osxsave_avx)
        return 0;
    __asm__ __volatile__("xgetbv" : "=a"(kept), "=d"(d) : "c"(0));
    if ((kept & ymm) != ymm)
        return 0;
    __asm__ __volatile__("cpuid" : "=a"(a), "=b"(b), "=c"(c), "=d"(d) : "a"(7), "c"(0));
    b = (b & ~pclmul_fma) | (older & pclmul_fma);
    return (uint64_t)c << 32 | ((kept & zmm) == zmm ? b : b & ~avx512f);
}

/* The first answer stands for all threads, so a prepared operand never meets another target. */
static inline int NAME_processor_has(uint64_t wanted) {
    static uint64_t known;
    uint64_t found = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (!found) {
        const uint64_t own = NAME_processor() | 1;
        if (__atomic_compare_exchange_n(&known, &found, own, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            found = own;
    }
    return (found & wanted) == wanted;
}"""


class _Build(NamedTuple):
    condition: str
    targets: Sequence[Target]  # the processor is asked about all but the last
    refusal: str = ""  # what the compiler says if there are none


def force(target: Target) -> str:
    """The macro that makes a build hold this target alone."""
    return f"POLYCOST_FORCE_{target.name.upper()}"


def held(target: Target) -> str:
    """The macro that says that a build holds it."""
    return f"POLYCOST_WITH_{target.name.upper()}"


def opening(name: str, sections: Sequence[Section]) -> list[str]:
    """Defines `CHOSEN`, and which of their targets the build holds."""
    lines = [_CAN_ASK, "", "/* The targets of this build, and which of them takes a call. */"]
    # Without --target, a file would lose a target that is not among the default ones.
    are_default = all(section.target.by_default for section in sections)
    remedy = "emit it again without --target" if are_default else "add that target to --target"
    for place, build in enumerate(_builds(sections)):
        keyword = "elif" if place else "if"
        lines.append(f"#{keyword} {build.condition}" if build.condition else "#else")
        lines += _definitions(name, build, remedy)
    probe = [f"#ifdef {_ASKS}", PROBE.replace("NAME", name), "#endif"]
    return [*lines, "#endif", *(["", *probe] if may_ask(sections) else [])]


def may_ask(sections: Sequence[Section]) -> bool:
    """Whether some build of the file asks the processor."""
    return any(len(build.targets) > 1 for build in _builds(sections))


def taken_on_x86(sections: Sequence[Section]) -> Sequence[Target]:
    """The targets of a build with no flags, by GCC or Clang for x86-64. It may have none."""
    builds = {build.condition: build.targets for build in _builds(sections)}
    return builds.get(_CAN_ASK_MACRO, builds[""])


def taken_sections(sections: Sequence[Section]) -> list[Section]:
    """Those that some build takes. The others are not written."""
    return [section for section in sections if not superseded_by(section, sections)]


def needed_flags(sections: Sequence[Section]) -> str:
    """How a file without `scalar` must be built, as in "with -mavx2 or for AArch64"."""

    def phrase(section: Section) -> str:
        if not section.target.flags:
            return f"for {section.target.processor}"
        return "for x86-64" if section.lanes.portable else f"with {' '.join(section.target.flags)}"

    return " or ".join(dict.fromkeys(map(phrase, reversed(taken_sections(sections)))))


def closing(sections: Sequence[Section]) -> list[str]:
    """So that another emitted file can follow in the same translation unit."""
    taken = taken_sections(sections)
    return [f"#undef {macro}" for macro in (CHOSEN, _ASKS, *(held(x.target) for x in taken))]


def _builds(sections: Sequence[Section]) -> Iterator[_Build]:
    """The preprocessor takes the first whose condition holds."""
    targets = [section.target for section in sections]
    plain = [target for target in targets if not target.condition]
    in_effect = {x.target: superseded_by(x, sections) or x.target for x in sections}
    every = PACKED_TARGETS if targets[0] in PACKED_TARGETS else TARGETS
    switches = {"POLYCOST_PORTABLE": every[-1]}
    switches |= {force(x): x for x in every if x.by_default or x in targets}
    for switch, target in switches.items():
        refusal = f"This file has no {target.name} target. Leave out -D{switch}"
        yield _Build(
            f"defined({switch})", [in_effect[target]] if target in targets else [], refusal
        )
    yield _Build(
        PLAIN_COMPILER, plain, "This file has no scalar target. Build it with GCC or Clang"
    )
    taken = taken_sections(sections)
    asked: list[Target] = []
    for section in (section for section in taken if section.target.condition):
        if asked and section.target.features:
            yield _Build(
                f"{section.target.condition} && POLYCOST_CAN_ASK", [*asked, section.target]
            )
        yield _Build(section.target.condition, [section.target])
        asked += [section.target] if section.target.features and not section.lanes.portable else []
    # Plain C runs on every x86-64 processor, whichever target has them.
    sure = [x.target for x in taken if x.target.features and x.lanes.portable] or plain
    if sure and [*asked, sure[0]] != plain:
        yield _Build(_CAN_ASK_MACRO, [*asked, sure[0]])
    yield _Build("", plain, f"This file has no scalar target. Build it {needed_flags(sections)}")


def superseded_by(section: Section, sections: Sequence[Section]) -> Target | None:
    """The target that builds take in its place, where it has only chosen that one's lanes."""
    later = (x.target for x in reversed(sections[sections.index(section) + 1 :]))
    return next((x for x in later if x.features and section.lanes in x.lanes), None)


def _definitions(name: str, build: _Build, remedy: str) -> list[str]:
    if not (targets := build.targets):
        return [f'#error "{build.refusal}, or {remedy}."']
    *asked, last = targets
    choices = (
        f"{name}_processor_has({sum(1 << _BITS[feature] for feature in x.features):#x}) ? "
        f"{name}_{x.name}_##call : "
        for x in asked
    )
    return [
        *(f"#define {held(target)}" for target in targets),
        *([f"#define {_ASKS}"] if asked else []),
        f"#define {CHOSEN}(call) ({''.join(choices)}{name}_{last.name}_##call)",
    ]
