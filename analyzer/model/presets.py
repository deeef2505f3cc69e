"""Rings Z_q[x]/(xⁿ + 1) of real schemes."""

import re

from chains.errors import InputError, quoted

PRESETS = {  # name: (n, q)
    "ml-kem": (256, 3329),
    "ml-dsa": (256, 8380417),
    "falcon-512": (512, 12289),
    "falcon-1024": (1024, 12289),
    "bat-512": (512, 257),
    "bat-1024": (1024, 769),
    "lac-512": (512, 251),
    "lac-1024": (1024, 251),
    "labrador": (64, 2**32 - 99),
    "labrador-64": (64, 2**64 - 59),
    "saber": (256, 8192),
}
_ALIASES = {"kyber": "mlkem", "dilithium": "mldsa", "fndsa": "falcon"}


def preset_ring(name: str) -> tuple[int, int]:
    for known, ring in PRESETS.items():
        if _key(known) == _key(name):
            return ring
    raise InputError(f"there is no preset {quoted(name)}; use {', '.join(PRESETS)}")


def _key(name: str) -> str:
    """What all spellings of a name have in common."""
    key = re.sub(r"[\W_]|crystals", "", name.lower())
    return re.sub("|".join(_ALIASES), lambda found: _ALIASES[found[0]], key)
