"""Primitives for `--wipe` and `--scratch`, which differ between targets only in one size."""

from analyzer.emit.targets.primitives import Primitive

FRAME_BYTES = 7680  # more than the compiler's own frames take, which the tests measure


def workspace(frame_bytes: int) -> dict[str, Primitive]:
    lanes = f"{frame_bytes} / sizeof(lane)"
    return {
        # No compiler can leave out a call whose target it does not know.
        "wipe": Primitive(
            "void *(*volatile set)(void *, int, size_t) = memset;\n"
            "set(p, 0, (size_t)count * sizeof(lane));"
        ),
        # Its array lies where the last call's frames were, with the registers that they spilled.
        "wipe_frames": Primitive(
            f"lane frames[{lanes}];\n$wipe(frames, {lanes});",
            specifiers="static POLYCOST_NOT_INLINED",
        ),
        "aligned_space": Primitive("return p + (0 - (size_t)p) % 64 / sizeof(lane);"),
    }


WORKSPACE = workspace(FRAME_BYTES)
