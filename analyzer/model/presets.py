"""The rings and workloads of real schemes, from their specifications and reference code."""

import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import get_close_matches

from analyzer.plans.problem import Prepared, Shape, Workload
from analyzer.plans.ring_text import parse_ring
from chains.base.errors import InputError, quoted


@dataclass(frozen=True)
class Preset:
    ring: str
    q: int
    small: int | None = None  # bounds the secret
    shape: Shape = Shape()  # noqa: RUF009 (a tuple)
    prepared: Prepared | None = None
    standard_depth: int | None = None  # of an NTT that the scheme's standard fixes
    root: int | None = None  # of that NTT
    key_bound: int | None = None  # of an operand in key generation, where it passes `small`

    @property
    def workload(self) -> Workload:
        return Workload(
            parse_ring(self.ring, self.q), self.q, self.shape, self.small, self.prepared
        )

    def root_for(self, work: Workload) -> int | None:
        """Unless options have made it another ring."""
        return self.root if (work.ring, work.q) == (self.workload.ring, self.q) else None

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


_ML_KEM = Preset("x^256+1", 3329, standard_depth=7, root=17)
_ML_DSA = Preset("x^256+1", 8380417, standard_depth=8, root=1753)
_SABER = Preset("x^256+1", 8192)
_RACCOON = Preset("x^512+1", 16515073 * 33292289)
_HPS = {509: 2048, 677: 2048, 821: 4096, 1229: 4096}
_HQC = {128: 17669, 192: 35851, 256: 57637}
_BIKE = {1: 12323, 3: 24659, 5: 40973}
_HRSS = {701: 8192, 1373: 16384}
_PRIME = {653: 4621, 761: 4591, 857: 5167, 953: 6343, 1013: 7177, 1277: 7879}

# One product in a scheme's ring.
RINGS = {
    "ml-kem": _ML_KEM,
    "ml-dsa": _ML_DSA,
    "falcon-512": Preset("x^512+1", 12289),
    "falcon-1024": Preset("x^1024+1", 12289),
    **{f"newhope-{n}": Preset(f"x^{n}+1", 12289, 8) for n in (512, 1024)},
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
    **{f"ntrulpr{p}": Preset(f"x^{p}-x-1", q, 1) for p, q in _PRIME.items()},
    **{f"ntru+{n}": Preset(f"x^{n}-x^{n // 2}+1", 3457, 4) for n in (768, 864, 1152)},
    "nttru": Preset("x^768-x^384+1", 7681),
    "raccoon": _RACCOON,
    "tfhe": Preset("x^1024+1", 2**32, 512),
    **{f"hqc-{level}": Preset(f"x^{n}-1", 2) for level, n in _HQC.items()},
    **{f"bike-{level}": Preset(f"x^{n}-1", 2) for level, n in _BIKE.items()},
    "gcm": Preset("x^128+x^7+x^2+x+1", 2),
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
    ("dilithium[5v]$", "mldsa87"),
    ("dilithium", "mldsa"),
    ("fndsa", "falcon"),
    (r"^(?:ntru)?hps(?:2048(?=509|677)|4096(?=821|1229))?", "ntruhps"),
    (r"^(?:ntru)?hrss(?:701)?$", "ntruhrss701"),
    (r"^(?:streamlined)?ntruprime", "sntrup"),
    (r"^ntrulprime", "ntrulpr"),
    (r"^(?:ntru)?hrss(?=1373)", "ntruhrss"),
    (r"(?<=^newhope)(\d+)c[cp]a(?:kem)?$", r"\1"),
    ("^hqc1$", "hqc128"),
    ("^hqc3$", "hqc192"),
    ("^hqc5$", "hqc256"),
    (r"^bike(?:l|level)(?=\d)", "bike"),
    ("^(?:aesgcm|ghash)$", "gcm"),
)

# The first two rounds of Dilithium numbered other matrices than ML-DSA has.
_EARLY_DILITHIUM = {"i": "3x2", "ii": "4x3", "iii": "5x4", "iv": "6x5"}
_LATER_DILITHIUM = {"ii": "ml-dsa-44", "iii": "ml-dsa-65"}


def preset_name(name: str) -> str:
    """The name as `PRESETS` spells it."""
    if found := [known for known in PRESETS if _key(known) == _key(name)]:
        return found[0]
    if (numeral := _key(name).removeprefix("mldsa")) in _EARLY_DILITHIUM and numeral != _key(name):
        early = f"--preset ml-dsa --shape {_EARLY_DILITHIUM[numeral]}"
        later = _LATER_DILITHIUM.get(numeral, "ml-dsa-44, -65 or -87")
        raise InputError(
            f"which is meant by {quoted(name)}? For the early rounds' set of that name, give "
            f"{early}; for the standard's, give --preset {later}"
        )
    nearest = f"did you mean {', '.join(near)}? " if (near := _nearest(name)) else ""
    raise InputError(f"there is no preset {quoted(name)}; {nearest}`polycost presets` lists them")


def _nearest(name: str) -> list[str]:
    key, known = _key(name)[:50], {_key(known): known for known in PRESETS}
    longer = [other for other in known if key and other.startswith(key)]
    return [known[other] for other in (longer or get_close_matches(key, known))[:6]]


def _key(name: str) -> str:
    """What all spellings of a name have in common."""
    key = unicodedata.normalize("NFKC", name).lower()
    for pattern, replacement in _ALIASES:
        key = re.sub(pattern, replacement, key)
    return key
