"""The types and primitives that the prover has models for, by digests of their text."""

import hashlib
import json
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple


class Kind(NamedTuple):
    """One target with one size of lane."""

    bits: int
    width: int
    signed: bool
    digests: dict[str, str]


@cache
def kinds() -> dict[str, list[Kind]]:
    """`tests/prove/test_models.py` holds each against the real primitive, and writes the file."""
    listed = json.loads((files(__package__) / "known.json").read_text("ascii"))
    return {target: [Kind(**kind) for kind in own] for target, own in listed.items()}


def digest(text: str) -> str:
    """Blanks and line breaks between tokens do not count, but the end of a directive does."""
    tokens = re.findall(r'(?m)^\s*#.*$|"[^"]*"|\w+|[-+*/<>=&|^!]+|\S', text)
    return hashlib.sha256("\n".join(map(str.strip, tokens)).encode()).hexdigest()[:32]
