"""The macros and messages that stand before a file's targets, and what undoes them at its end."""

from analyzer.plans.conventions import Conventions

NOT_INLINED = "POLYCOST_NOT_INLINED"
UNROLLED = "POLYCOST_UNROLLED"

_RESTRICT = """\
#ifdef __cplusplus
#define POLYCOST_RESTRICT
#else
#define POLYCOST_RESTRICT restrict
#endif"""
_NOT_INLINED = f"""\
#if defined(__GNUC__)
#define {NOT_INLINED} __attribute__((noinline))
#elif defined(_MSC_VER)
#define {NOT_INLINED} __declspec(noinline)
#else
#define {NOT_INLINED}
#endif"""
_INLINED = """\
/* A word product is long, but on a 64-bit processor a call would still take a sixth of its time. */
#if defined(__SIZEOF_INT128__) && defined(__OPTIMIZE__) && !defined(__OPTIMIZE_SIZE__)
#define POLYCOST_INLINED inline __attribute__((always_inline))
#else
#define POLYCOST_INLINED
#endif"""
_UNROLLED = f"""\
/* Unrolling saves up to a tenth of the instructions, and may double the size of the code. */
#define POLYCOST_PRAGMA(text) _Pragma(#text)
#if !defined(__OPTIMIZE__) || defined(__OPTIMIZE_SIZE__)
#define {UNROLLED}(copies)
#elif defined(__clang__)
#define {UNROLLED}(copies) POLYCOST_PRAGMA(unroll copies)
#elif defined(__GNUC__) && __GNUC__ >= 8
#define {UNROLLED}(copies) POLYCOST_PRAGMA(GCC unroll copies)
#else
#define {UNROLLED}(copies)
#endif"""
_SHORT_PRODUCTS = """\
/* The Cortex-M0, M3 and M23 and smaller cores have no 64-bit product that takes constant time. */
#ifndef POLYCOST_SHORT_PRODUCTS
#if defined(__ARM_ARCH_7M__) || (defined(__thumb__) && !defined(__thumb2__)) || SIZE_MAX <= 0xffff
#define POLYCOST_SHORT_PRODUCTS 1
#else
#define POLYCOST_SHORT_PRODUCTS 0
#endif
#endif"""
_MSAN = """\
/* MemorySanitizer would report the unused lanes of a vector, so its builds fill them. */
#if defined(__has_feature)
#if __has_feature(memory_sanitizer)
#define POLYCOST_MSAN
#endif
#endif"""
_BY_MACRO = {
    "POLYCOST_RESTRICT": _RESTRICT,
    NOT_INLINED: _NOT_INLINED,
    "POLYCOST_INLINED": _INLINED,
    UNROLLED: _UNROLLED,
    "POLYCOST_SHORT_PRODUCTS": _SHORT_PRODUCTS,
    "POLYCOST_MSAN": _MSAN,
}
# GCC and Clang define __NO_INLINE__ without -O, and with -fno-inline.
_UNOPTIMISED = "defined(__NO_INLINE__) && !defined(POLYCOST_QUIET)"
# No macro tells -Og from -O2. At -Og, GCC keeps sums on the stack, far below what is wiped.
_GCC_FOR_SPEED = (
    "defined(__GNUC__) && !defined(__clang__) && defined(__OPTIMIZE__) "
    "&& !defined(__OPTIMIZE_SIZE__)"
)


def opening(name: str, conventions: Conventions, code: str) -> list[str]:
    """Return the lines that go first. Of the macros, only those that `code` uses are defined."""
    blocks = [text for macro, text in _BY_MACRO.items() if macro in code or text is _RESTRICT]
    # Unlike #warning, this pragma is no error under -Werror.
    message = f'#pragma message("{_unoptimised(name, conventions)}")'
    blocks.append(f"#if {_UNOPTIMISED}\n{message}\n#endif")
    if conventions.wipe:
        blocks.append(_for_gcc("push_options", 'optimize("O2")'))
    return [line for block in blocks for line in (block, "")]


def closing(conventions: Conventions) -> list[str]:
    return ["", _for_gcc("pop_options")] if conventions.wipe else []


def _unoptimised(name: str, conventions: Conventions) -> str:
    harm = "it is many times slower and takes more stack"
    if conventions.wipe:
        harm = "it does NOT wipe its secrets from the stack, and is many times slower"
    return (
        f"{name}.c is built without optimisation or without inlining, so {harm}. "
        "Build it with -O2 and without -fno-inline, or silence this with -DPOLYCOST_QUIET."
    )


def _for_gcc(*pragmas: str) -> str:
    return "\n".join([f"#if {_GCC_FOR_SPEED}", *(f"#pragma GCC {x}" for x in pragmas), "#endif"])
