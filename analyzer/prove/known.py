"""The types and primitives that the prover has models for, by digests of their text.

`known.json` lists today's. `tests/prove/test_models.py` holds each of them against its model, and
writes that file. Each release leaves a copy such as `known-5aec89d.json`, which never changes, so
that the files which it emitted can still be proven.
"""

import hashlib
import json
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class KnownLanes(NamedTuple):
    """One target with one size of lane and of vector."""

    bits: int
    width: int
    signed: bool
    floating: bool
    reading: int  # a transposition loads so many lanes of a row at a time
    plain_factors: bool  # `mul_wide` takes vectors as they are
    digests: dict[str, str]
    converted_bits: int = 64  # of the words that `load_words` and its kin convert


class Listing(NamedTuple):
    probe: str  # the digest of the functions that ask the processor what it has
    kinds: dict[str, list[KnownLanes]]  # by target


@cache
def listed(name: str = "known.json") -> Listing:
    data = json.loads((files(__package__) / name).read_text("ascii"))
    kinds = {target: [KnownLanes(**kind) for kind in own] for target, own in data["kinds"].items()}
    return Listing(data["probe"], kinds)


def listings() -> list[Listing]:
    """Today's first, then those of the releases."""
    names = (path.name for path in files(__package__).iterdir())
    return [listed(), *map(listed, sorted(name for name in names if name.startswith("known-")))]


def digest(text: str) -> str:
    """Blanks and line breaks between tokens do not count, but the end of a directive does."""
    tokens = re.findall(r'(?m)^\s*#.*$|"[^"]*"|\w+|[-+*/<>=&|^!]+|\S', text)
    return hashlib.sha256("\n".join(map(str.strip, tokens)).encode()).hexdigest()[:32]
