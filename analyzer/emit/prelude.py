"""The head of a C file: its vector types, and the primitives that its code uses."""

import re

from analyzer.emit.primitives import Primitive, primitives

_PORTABLE = """/* Vectors of GCC and Clang, in two halves that fit any processor's registers. */
typedef uintW_t unsigned_lane, half __attribute__((vector_size(16)));
typedef struct { half low, high; } vec;"""

_SIGNED = """typedef intW_t signed_half __attribute__((vector_size(16)));
typedef uintTWICE_t pair __attribute__((vector_size(16)));
typedef intTWICE_t signed_pair __attribute__((vector_size(16)));
typedef intTWICE_t widened __attribute__((vector_size(32)));
typedef struct { pair low, high; } wide;
#define SIGNED(x) ((signed_half)(x))
#define WIDEN(x) __builtin_convertvector(SIGNED(x), widened)
#define NARROW(x) __builtin_convertvector(x, half)
#define UPPER(x) ((pair)((signed_pair)(x) >> W))
#define LOWER(x) UPPER((pair)(x) << W)
#define PAIR(x, y) ((half)((x) << W >> W | (y) << W))"""

_HIDE = """/* Hides where a pointer leads, or compilers would rebuild a table from scalars. */
#define HIDE(p) __asm__("" : "+r"(p))"""


def prelude(bits: int, code: str, tiles: set[tuple[int, int]]) -> str:
    """64-bit lanes have no AVX2 path."""
    known = primitives(bits)
    shared = [name for name in known if not known[name].avx2 and bits < 64]
    composed = [_function(name, known[name], False) for name in _needed(known, code, shared, False)]

    def path(avx2: bool) -> list[str]:
        moves = [_tile(bits, *tile, avx2) for tile in sorted(tiles)]
        own = _needed(known, "\n".join([code, *composed, *moves]), [*known.keys() - shared], avx2)
        return [*(_function(name, known[name], avx2) for name in own), *moves]

    lines = [
        f"#define LANES {256 // bits}",
        f"typedef {'u' * (bits == 64)}intW_t lane;",
        "",
        _HIDE,
        "",
    ]
    if bits == 64:
        lines += ["__extension__ typedef unsigned __int128 twice;", _PORTABLE, *path(False)]
    else:
        lines += ["#if defined(__AVX2__) && !defined(POLYCOST_PORTABLE)", "#include <immintrin.h>"]
        lines += ["typedef __m256i vec, wide;", *path(True)]
        lines += ["#else", _PORTABLE, _SIGNED, *path(False), "#endif", "", *composed]
    text = "\n".join(lines).replace("TWICE", str(2 * bits)) + "\n"
    text = text.replace("PLACES", ", ".join(map(str, range(256 // bits))))
    return re.sub(r"(?<![A-Z])W(?![A-Z])", str(bits), text)


def _needed(known: dict[str, Primitive], code: str, among: list[str], avx2: bool) -> list[str]:
    """Those that the code calls, each after those that it calls itself."""
    found: dict[str, None] = {}

    def visit(text: str) -> None:
        for name in dict.fromkeys(re.findall(r"\b(\w+)\(", text)):
            if name in among and name not in found:
                visit(known[name].avx2 if avx2 else known[name].portable)
                found[name] = None

    visit(code)
    return list(found)


def _function(name: str, primitive: Primitive, avx2: bool) -> str:
    body, signature = (
        primitive.avx2 if avx2 else primitive.portable,
        primitive.signature.format(name),
    )
    if not body.endswith(";") and not avx2:
        halves = re.sub(r"\b[ABCQ]\b", lambda found: f"{found[0].lower()}.HALF", body)
        low, high = halves.replace("HALF", "low"), halves.replace("HALF", "high")
        gap = " " if len(low) < 30 else "\n    "
        body = f"{signature.split()[0]} r = {{{gap}{low},{gap}{high} }};\nreturn r;"
    text = _inline(signature, body if body.endswith(";") else f"return {body};")
    # Inlined many times over, these would take long to compile and gain little.
    return text.replace("inline", "__attribute__((noinline))") if name.endswith("_mod") else text


def _inline(signature: str, body: str) -> str:
    if len(signature + body) < 85:
        return f"static inline {signature} {{ {' '.join(body.split())} }}"
    return f"static inline {signature} {{\n    " + body.replace("\n", "\n    ") + "\n}"


def tile_name(rows: int, columns: int) -> str:
    return f"transpose_{rows}x{columns}"


def _tile(bits: int, rows: int, columns: int, avx2: bool) -> str:
    """Column j of so many rows becomes the vector at out + j·out_step. Other lanes repeat rows."""
    parameters = "lane *out, size_t out_step, const lane *in, size_t in_step"
    signature, half = f"void {tile_name(rows, columns)}({parameters})", 128 // bits
    if not avx2:
        return _inline(
            signature,
            f"for (size_t j = 0; j < {columns}; j++)\n"
            "    for (size_t i = 0; i < LANES; i++)\n"
            f"        out[j * out_step + i] = in[(i < {rows} ? i : 0) * in_step + j];",
        )
    lines: list[str] = []
    made: dict[str, str] = {}

    def named(expression: str) -> str:
        if expression not in made:
            made[expression] = f"v{len(made)}"
            lines.append(f"vec {made[expression]} = {expression};")
        return made[expression]

    def column(j: int, first: int, count: int) -> str:
        """A vector that holds column j of these rows, and of those half a vector further down."""
        if count == 1:
            low, high = (
                f"(const void *)(in + {i} * in_step + {j - j % half})"
                for i in (first, first + half)
            )
            if first + half < rows:
                return named(f"_mm256_loadu2_m128i({high}, {low})")
            return named(f"_mm256_broadcastsi128_si256(_mm_loadu_si128({low}))")
        a = column(j, first, count // 2)
        b = column(j, first + count // 2, count // 2) if first + count // 2 < rows else a
        side = "hi" if j * count // half % 2 else "lo"
        return named(f"_mm256_unpack{side}_epi{bits * count // 2}({a}, {b})")

    for j in range(columns):
        lines.append(f"store(out + {j} * out_step, {column(j, 0, half)});")
    return _inline(signature, "\n".join(lines))
