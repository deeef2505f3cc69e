"""Reads what a user wants multiplied, from the command line's text or from Python's values."""

import re
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from analyzer.field.residues import checked_modulus
from analyzer.measurement import DEFAULT_Q
from analyzer.model.presets import PRESETS, Preset, preset_name
from analyzer.plans.operands import callers_ring
from analyzer.plans.problem import Prepared, Shape, Workload
from analyzer.plans.ring_text import names_modulus, read_modulus
from analyzer.plans.rings import NEGACYCLIC, Quotient
from chains.base.arithmetic import integer, plain
from chains.base.errors import InputError, note, quoted


class Asked(NamedTuple):
    work: Workload
    preset: str | None  # as the list of presets spells it
    may_fold: bool  # a plain plan gets a reduction, since the ring was not given by --n
    q_is_default: bool  # neither an option, nor the ring's text, nor a preset gave q


def read_workload(
    n: int | str | None = None,
    d: int | str | None = None,
    ring: Any = None,
    q: int | str | None = None,
    shape: tuple[int, int] | str | None = None,
    small: int | str | None = None,
    prepared: str | None = None,
    square: bool = False,
    preset: str | None = None,
    packed: bool = False,
) -> Asked:
    """A value that is given overrides the preset's."""
    name = None if preset is None else preset_name(str(preset))
    base = PRESETS[name] if name else Preset("", 2 if packed else DEFAULT_Q)
    if sum(given is not None for given in (n, d, ring)) not in (1, not name):
        raise InputError(
            "name one ring or one size: --n for x^n + 1, --ring for any other, "
            "--d for a plain product, or a --preset such as ml-kem"
        )
    modulus = None if q is None else read_modulus(q) if isinstance(q, str) else checked_modulus(q)
    if n is not None:
        quotient = Quotient(size(n, "n"), NEGACYCLIC)
    elif d is not None:
        quotient = Quotient(size(d, "d"))
    else:
        quotient, modulus = callers_ring(base.ring if ring is None else ring, modulus, base.q)
    work = Workload(
        quotient,
        modulus or base.q,
        base.shape if shape is None else _shape(shape),
        base.small if small is None else _bound(small),
        base.prepared if prepared is None else _prepared(str(prepared)),
        bool(square),
        bool(packed),
    )
    if packed:  # a bit keeps every bound
        work = replace(work, small=None)
    in_ring = names_modulus(ring) if isinstance(ring, str) else work.q != DEFAULT_Q
    q_is_default = q is None and not (name or in_ring or packed)
    return Asked(work, name, may_fold=n is None, q_is_default=q_is_default)


def whole_number(value: object) -> int:
    if not isinstance(value, Integral):
        raise InputError(f"{quoted(value)} is not an integer; give one such as 256")
    return int(value)


def size(text: int | str, name: str) -> int:
    """Read the value of --n or --d. It is one number, though 12x34 may look like two lengths."""
    if not isinstance(text, str):
        return whole_number(text)
    value = integer(text, name)
    if lengths := re.fullmatch(r"\s*([1-9]\d*)\s*[xX×]\s*([1-9]\d*)\s*", text):
        first, second = int(lengths[1]), int(lengths[2])
        note(
            f"{name} {quoted(text)} is read as the product {value}; to multiply operands of "
            f"{first} and {second} coefficients, give --d {max(first, second)} and pad the "
            "shorter with zeros"
        )
    return value


def _bound(text: int | str) -> int | None:
    """Such as 2, ±2, [-2, 2] or {-1, 0, 1}. A range that is lopsided takes its greater end."""
    if not isinstance(text, str):
        return whole_number(text)
    if text.strip().lower() == "none":
        return None
    bare = re.sub(r"^\s*(?:±|\+/?-)", "", plain(text))
    listed = re.sub(r"\.\.\.?=?|…|\\[lc]?dots|\bto\b", ",", bare.rpartition("∈")[2]).strip()
    if not re.match(r"[({[]?\s*-.*,", listed):
        return integer(bare, "--small", like="2")
    ends = filter(str.strip, listed.strip("()[]{} ").split(","))
    return max(abs(integer(end, "in --small,", like="2")) for end in ends)


def _shape(text: tuple[int, int] | str) -> Shape:
    """Such as 6x5, 6-by-5 or (k, l) = (6, 5)."""
    if not isinstance(text, str):
        if np.shape(text) != (2,):
            raise InputError(f"the shape is {quoted(text)}; give (rows, columns), such as (6, 5)")
        return Shape(*map(whole_number, text))
    bare = plain(text).replace("\\ell", "l").lower()
    bare = re.sub(r"^\s*\(?k\s*[,x*]\s*l\)?\s*=", "", bare)
    bare = re.sub(r"^\s*k\s*=(.*),\s*l\s*=", r"\1,", bare).strip("()[]. ")
    sides = re.split(r"\s*(?:(?<!\b0)x|(?<=^0)x(?=\d+$)|[*,]|-?by-?)\s*|(?<=\d)\s+(?=\d)", bare)
    if len(sides) != 2 or "=" in bare:
        raise InputError(f"the shape {quoted(text)} is not rows by columns; write it like 6x5")
    return Shape(*(integer(side, "in --shape,", like="6x5") for side in sides))


def _prepared(text: str) -> Prepared | None:
    if (name := text.strip().lower()) not in (*Prepared, "none"):
        raise InputError(f"--prepared {quoted(text)} names no operand; use first, second or both")
    return None if name == "none" else Prepared(name)
