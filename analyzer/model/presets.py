"""The rings and workloads of real schemes, from their specifications and reference code."""

import re
from dataclasses import dataclass, replace

from analyzer.plans.problem import Prepared, Shape, Workload
from analyzer.plans.rings import parse_ring
from chains.errors import InputError, quoted


@dataclass(frozen=True)
class Preset:
    ring: str
    q: int
    small: int | None = None  # bounds the secret
    shape: Shape = Shape()  # noqa: RUF009 (a tuple)
    prepared: Prepared | None = None
    standard_depth: int | None = None  # of an NTT that the scheme's standard fixes
    key_bound: int | None = None  # of an operand in key generation, where it passes `small`

    @property
    def workload(self) -> Workload:
        return Workload(
            parse_ring(self.ring, self.q), self.q, self.shape, self.small, self.prepared
        )

    def caution(self, relied_on: int | None) -> str | None:
        """For code that relies on this bound, if the scheme does not always keep it."""
        if not (self.key_bound and relied_on):
            return None
        order = "NTRU's reference code often has the small operand first, and here it is second."
        if relied_on >= self.key_bound:
            return order
        return (
            f"Key generation multiplies by coefficients up to {self.key_bound} in size, and this "
            f"code is wrong for that. Give --small {self.key_bound}, or --small none. {order}"
        )


_ML_KEM = Preset("x^256+1", 3329, standard_depth=7)
_ML_DSA = Preset("x^256+1", 8380417, standard_depth=8)
_SABER = Preset("x^256+1", 8192)
_RACCOON = Preset("x^512+1", 16515073 * 33292289)
_HPS = {509: 2048, 677: 2048, 821: 4096}
_HRSS = {701: 8192}
_PRIME = {653: 4621, 761: 4591, 857: 5167, 953: 6343, 1013: 7177, 1277: 7879}

# One product in a scheme's ring.
RINGS = {
    "ml-kem": _ML_KEM,
    "ml-dsa": _ML_DSA,
    "falcon-512": Preset("x^512+1", 12289),
    "falcon-1024": Preset("x^1024+1", 12289),
    "bat-512": Preset("x^512+1", 257),
    "bat-1024": Preset("x^1024+1", 769),
    "lac-512": Preset("x^512+1", 251),
    "lac-1024": Preset("x^1024+1", 251),
    "labrador": Preset("x^64+1", 2**32 - 99),
    "labrador-64": Preset("x^64+1", 2**64 - 59),
    "saber": _SABER,
    # Key generation multiplies by 3g in HPS, and by 3(x − 1)g in HRSS.
    **{f"ntru-hps-{n}": Preset(f"x^{n}-1", q, 1, key_bound=3) for n, q in _HPS.items()},
    **{f"ntru-hrss-{n}": Preset(f"x^{n}-1", q, 1, key_bound=6) for n, q in _HRSS.items()},
    **{f"sntrup{p}": Preset(f"x^{p}-x-1", q, 1) for p, q in _PRIME.items()},
    **{f"ntru+{n}": Preset(f"x^{n}-x^{n // 2}+1", 3457, 4) for n in (768, 864, 1152)},
    "nttru": Preset("x^768-x^384+1", 7681),
    "raccoon": _RACCOON,
    "tfhe": Preset("x^1024+1", 2**32, 512),
}


def _module(ring: Preset, rows: int, columns: int, small: int | None) -> Preset:
    """Where the standard fixes the transform, it samples the matrix in transformed form."""
    prepared = Prepared.FIRST if ring.standard_depth else None
    return replace(ring, shape=Shape(rows, columns), small=small, prepared=prepared)


# A parameter set's public matrix times its secret vector.
MODULES = {
    "ml-kem-512": _module(_ML_KEM, 2, 2, 3),
    "ml-kem-768": _module(_ML_KEM, 3, 3, 2),
    "ml-kem-1024": _module(_ML_KEM, 4, 4, 2),
    "ml-dsa-44": _module(_ML_DSA, 4, 4, 2),
    "ml-dsa-65": _module(_ML_DSA, 6, 5, 4),
    "ml-dsa-87": _module(_ML_DSA, 8, 7, 2),
    "lightsaber": _module(_SABER, 2, 2, 5),
    "saber-768": _module(_SABER, 3, 3, 4),
    "firesaber": _module(_SABER, 4, 4, 3),
    "raccoon-128": _module(_RACCOON, 5, 4, None),
    "raccoon-192": _module(_RACCOON, 7, 5, None),
    "raccoon-256": _module(_RACCOON, 9, 7, None),
}
PRESETS = RINGS | MODULES

_ALIASES = (
    (r"[\W_]|crystals|plus", ""),
    ("kyber", "mlkem"),
    ("dilithium2$", "mldsa44"),
    ("dilithium3$", "mldsa65"),
    ("dilithium5$", "mldsa87"),
    ("dilithium", "mldsa"),
    ("fndsa", "falcon"),
    (r"^(?:ntru)?hps(?:2048(?=509|677)|4096(?=821))?", "ntruhps"),
    (r"^(?:ntru)?hrss(?:701)?$", "ntruhrss701"),
    (r"^(?:streamlined)?ntruprime", "sntrup"),
)


def preset_name(name: str) -> str:
    """The name as `PRESETS` spells it."""
    if found := [known for known in PRESETS if _key(known) == _key(name)]:
        return found[0]
    near = [known for known in PRESETS if _key(name) and _key(known).startswith(_key(name))]
    raise InputError(f"there is no preset {quoted(name)}; use {', '.join(near or PRESETS)}")


def _key(name: str) -> str:
    """What all spellings of a name have in common."""
    key = name.lower()
    for pattern, replacement in _ALIASES:
        key = re.sub(pattern, replacement, key)
    return key
