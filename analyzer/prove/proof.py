"""The proof of a file: each public function of each target, run on what is known of its lanes.

For each target, the C is read into the prover's language, and run once on abstract operands. Each
coefficient of the result must then pass three checks: it is known modulo q, its interval lies
within the promised range, and its polynomial equals the product's at the random points. The points
come from a hash of the file, so a proof always gives the same answer.
"""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from math import floor, log2

import numpy as np

from analyzer.field.batch import Array
from analyzer.field.words import WORD_BITS
from analyzer.plans.conventions import Conventions, standard_transform
from analyzer.plans.problem import Workload
from analyzer.plans.transform import workloads
from analyzer.prove import packed, source
from analyzer.prove.calls import Caller, Result, Subject, prepared_operands
from analyzer.prove.failure import Cause, Failure, Location, NotProvenError, Operand, OutOfTimeError
from analyzer.prove.points import Hints, Points
from analyzer.prove.program import Program, Word
from analyzer.prove.reading import read_program
from analyzer.prove.rules import Rules
from analyzer.prove.standard import product_of_transforms, transformed
from analyzer.prove.witness import MAX_COEFFICIENTS, ConcreteWords
from chains.base.collector import uncollected
from chains.base.errors import InputError
from chains.base.watch import Watch

LARGE = 2048  # coefficients, from which on shared intervals are tried
_Sides = Callable[[Array], tuple[Array, Array]]  # of an identity, from the values of h


@dataclass(frozen=True)
class Files:
    name: str
    source: str
    header: str


@dataclass(frozen=True)
class TargetProof:
    functions: list[str]
    error_bits: int  # a wrong file passes with a probability below 2^−this
    headroom: dict[str, float]  # the least in each function that does not wrap round, in bits
    # Doubles in a file of polycost 0.2 are right only if the caller rounds to nearest.
    needs_default_rounding: bool = False
    stands_back_for: str | None = None  # it has no code, so this is the proof of that target


@dataclass(frozen=True)
class Proof:
    proven: bool
    targets: dict[str, TargetProof]  # those that are proven
    stopped: str | None = None
    failed_target: str | None = None
    failure: Failure | None = None

    def with_code(self) -> dict[str, TargetProof]:
        """Return the proven targets that have code of their own."""
        return {name: own for name, own in self.targets.items() if not own.stands_back_for}


@uncollected()
def prove(
    files: Files,
    work: Workload,
    hints: Mapping[str, Hints],
    watch: Watch,
    conventions: Conventions = Conventions(),  # noqa: B008 (frozen)
) -> Proof:
    claim = files, work, sorted(hints.items()), conventions
    seed = int.from_bytes(hashlib.sha256(repr(claim).encode()).digest())
    points_for = lru_cache(1)(lambda own: Points(work, own, seed, conventions.signed))
    cases = cache(partial(packed.Cases, work, seed))
    done: dict[str, TargetProof] = {}
    target = None
    try:
        header = source.header_declarations(files.header, files.name, work)
        if not (sections := source.sections(files.source, files.name)):
            raise NotProvenError(None, "the file has no target")
        for section in sections:
            watch.progress(f"proving {(target := section.target)}", len(done), len(sections))
            subject = Subject(
                read_program(section, header, files.name), files.name, conventions, watch
            )
            if work.packed:
                done[target] = _prove_packed(subject, cases())
            else:
                done[target] = _prove_target(subject, points_for(hints.get(target, Hints())), seed)
    except NotProvenError as error:
        return Proof(False, done, failed_target=target, failure=error.failure)
    except OutOfTimeError:
        return Proof(False, done, stopped=watch.cause)
    except RecursionError:
        raise InputError("its code nests too deep") from None
    return Proof(True, done)


def _prove_packed(subject: Subject, cases: packed.Cases) -> TargetProof:
    program, words = subject.program, packed.PackedWords(cases)
    if program.lane != Word(WORD_BITS, signed=False) or subject.conventions.ntt_root:
        raise NotProvenError(None, "this is no code for packed words")
    for result in Caller(subject, cases.work, words).products(
        prepared_operands(subject, cases.work)
    ):
        words.check(result.numbers, program.public[result.function].location)
    return TargetProof([*program.public], packed.ERROR_BITS, headroom={})


def _prove_target(subject: Subject, points: Points, seed: int) -> TargetProof:
    runs = [_coarse_then_fine(partial(_prove_products, subject), subject.program, points)]
    if subject.conventions.ntt_root:
        for suffix, work in workloads(points.work).items():
            own = Points(work, Hints(), seed, subject.conventions.signed)
            runs.append(
                _coarse_then_fine(partial(_prove_transform, subject, suffix), subject.program, own)
            )
    chance = sum(x.tests * modulus.miss**modulus.columns for x in runs for modulus in x.moduli)
    headroom: dict[str, float] = {}
    for function, bits in (item for rules in runs for item in rules.headroom.items()):
        headroom[function] = round(min(bits, headroom.get(function, bits)), 2)
    program = subject.program
    needs_default_rounding = program.lane.floating and not program.sets_rounding
    return TargetProof([*program.public], floor(-log2(chance)), headroom, needs_default_rounding)


def _coarse_then_fine(attempt: Callable[[Rules], None], program: Program, points: Points) -> Rules:
    """Try shared intervals first where lanes are many or long. They are quick, and mostly do."""
    if points.work.ring.size >= LARGE or program.lane.bits > 32:
        with suppress(NotProvenError):
            attempt(rules := Rules(points, program.lane, program.width, coarse=True))
            return rules
    attempt(rules := Rules(points, program.lane, program.width))
    return rules


def _prove_products(subject: Subject, rules: Rules) -> None:
    work = rules.points.work
    prepared, expected = prepared_operands(subject, work), rules.points.product(0, work.ring)
    for result in Caller(subject, work, rules).products(prepared):
        if cause := _first_fault(subject, rules, result, lambda h: (h, expected), "the product's"):
            shown = () if rules.coarse else _wrong_operands(subject, work, prepared)
            raise NotProvenError(*cause, *shown)


def _prove_transform(subject: Subject, suffix: str, rules: Rules) -> None:
    """The inverse is right if the transform of its result is its operand."""
    points, root = rules.points, subject.conventions.ntt_root or 0
    try:
        standard = standard_transform(root, points.work)
    except InputError:
        raise NotProvenError(None, f"{root} is no root for a transform in this ring") from None
    f, transform = (
        points.centred["f"][0],
        partial(transformed, rules.moduli[0], standard=standard),
    )
    sides: dict[str, _Sides] = {
        "_ntt": lambda h: (h, transform(f)),
        "_intt": lambda h: (transform(h), f),
        "_mul_ntt": lambda h: (h, product_of_transforms(points, standard)),
    }
    result = Caller(subject, points.work, rules).result(suffix)
    if cause := _first_fault(subject, rules, result, sides[suffix], "the standard's"):
        raise NotProvenError(*cause)


def _first_fault(
    subject: Subject, rules: Rules, result: Result, sides: _Sides, whose: str
) -> Cause | None:
    """The result must be known modulo q, lie in its range, and make the two sides agree."""
    location, q = subject.program.public[result.function].location, rules.points.work.modulus
    x = rules.wrapped_to(rules.fetch(result.numbers, result.word, location), result.word).per_lane()
    congruence, modulus = x.congruences[0], rules.moduli[0]
    places = np.flatnonzero(congruence.precision % q != 0 if congruence else np.ones(x.count))
    if not congruence or len(places):
        where, reason = [*rules.causes][x.cause[places[0]]]
        if rules.points.hints.primes and not rules.points.lift_holds:
            where, reason = location, "the primes cannot hold the integer product of such operands"
        return (
            where if where.line else location,
            f"{reason}, so h[{places[0]}] is not known modulo {q}",
        )
    low, high = subject.conventions.ends(q)
    if len(places := np.flatnonzero((x.low < low) | (x.high > high))):
        return location, f"h[{places[0]}] is not shown to lie in [{low}, {high + 1})"
    difference = modulus.sub(*sides(congruence.at_points))
    difference = difference if modulus.m == q else difference % q
    if len(places := np.flatnonzero((difference != 0).any(axis=1))):
        return location, f"h[{places[0]}] is not {whose} coefficient"
    return None


def _wrong_operands(
    subject: Subject, work: Workload, prepared: list[str]
) -> tuple[Operand, Operand]:
    if work.ring.size * work.shape.rows * work.shape.columns <= MAX_COEFFICIENTS:
        words = ConcreteWords(work, subject.program.lane, subject.conventions)
        # The models need not make sense of code that the rules have refused.
        with suppress(NotProvenError, OutOfTimeError, ArithmeticError, TypeError, ValueError):
            for _, word, numbers in Caller(subject, work, words).products(prepared):
                if (case := words.wrong_case(words.fetch(numbers, word, Location(0)))) is not None:
                    f, g = (words.operand(label)[:, case].tolist() for label in "fg")
                    return f, None if work.square else g
    return None, None
