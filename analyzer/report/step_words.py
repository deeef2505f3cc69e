"""What each step does, in plain words and with the numbers of the problem that it meets."""

from analyzer.model.recurrences import recurrence
from analyzer.plans.problem import Kind, Problem
from analyzer.plans.rings import Quotient
from analyzer.plans.steps.binary_toom import BinaryToom
from analyzer.plans.steps.cyclic import CyclicSplit, Residues
from analyzer.plans.steps.embed import EmbedNegacyclic
from analyzer.plans.steps.fold import Fold
from analyzer.plans.steps.frobenius import Frobenius
from analyzer.plans.steps.good_thomas import GoodThomas
from analyzer.plans.steps.marks import Prescale, Small
from analyzer.plans.steps.moduli import Lift, Widen
from analyzer.plans.steps.mulders import Mulders
from analyzer.plans.steps.multiple import Multiple
from analyzer.plans.steps.ntt import NTT
from analyzer.plans.steps.nussbaumer import Nussbaumer
from analyzer.plans.steps.pad import Pad
from analyzer.plans.steps.peel import Peel
from analyzer.plans.steps.rader import TruncatedRader
from analyzer.plans.steps.radix3 import Radix3
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.steps.ring_schoolbook import RingSchoolbook
from analyzer.plans.steps.ring_toom import RingToom
from analyzer.plans.steps.schoolbook import Schoolbook
from analyzer.plans.steps.short_schoolbook import ShortSchoolbook
from analyzer.plans.steps.toom import Toom
from analyzer.plans.steps.trinomial import Trinomial
from analyzer.plans.steps.uneven import UnevenToom
from analyzer.plans.tree import Node
from analyzer.schemes.bilinear import Bilinear
from analyzer.schemes.scheme import Scheme


def ring_words(problem: Problem) -> str:
    """Return words that follow "a product", such as "of size 170" or "modulo x^8 - ω"."""
    if problem.kind is Kind.PLAIN:
        return f"of size {problem.size}"
    if problem.kind is Kind.PACKED:
        return f"modulo {Quotient(problem.setting.packed, problem.tail).short}"
    if problem.kind is Kind.TWISTED and problem.degree > 1:
        return f"modulo x{f'^{problem.size}' if problem.size > 1 else ''} - ω"
    return f"modulo {Quotient(problem.size, problem.tail).short}"


def room_words(factor: int) -> str:
    """Return a factor of a widened modulus as bits, if it is a power of two."""
    if factor.bit_count() > 1:
        return f"a factor {factor}"
    bits = factor.bit_length() - 1
    return f"{bits} bit{'s' * (bits != 1)}"


def what_it_does(node: Node) -> str:
    problem, step = node.problem, node.step
    parts = [child.problem for child in node.children]
    count = sum(recurrence(step, problem).branches)
    leaves = f"{count} products {ring_words(parts[0])}" if parts else ""
    match step:
        case None if problem.setting.packed:
            return "Multiplies single words without carries, which gives two words."
        case None:
            return "Multiplies single coefficients."
        case ShortSchoolbook() if problem.kind is Kind.TRUNCATED:
            return f"Multiplies each pair of coefficients that lands below x^{problem.size}."
        case Schoolbook() if problem.setting.packed and problem.setting.square:
            return "Squares each word. Modulo 2, the products of different words cancel."
        case Schoolbook() if problem.setting.packed:
            return (
                "Multiplies each word of one operand by each of the other, and carries the high "
                "word of each sum into the next."
            )
        case Frobenius():
            return "Squares each half by itself. Modulo 2, the product of the two halves cancels."
        case Schoolbook() | RingSchoolbook():
            return "Multiplies each coefficient of one operand by each of the other."
        case UnevenToom(scheme) if problem.size % scheme.split:
            if len(parts) > 1:
                leaves = f"{count - 1} products {ring_words(parts[0])} and 1 {ring_words(parts[1])}"
            return f"{_cuts(scheme)}, with no padding. {_how(scheme, leaves)}"
        case Toom(scheme):
            shares = ", and shares sums on the way back." if scheme.overlapped else "."
            return f"{_cuts(scheme)}. {_how(scheme, leaves).removesuffix('.')}{shares}"
        case RingToom(scheme):
            return f"Groups the coefficients by index modulo {scheme.split}. {_how(scheme, leaves)}"
        case BinaryToom():
            return (
                "Cuts each operand into 3 blocks. Modulo 2, Toom evaluates at 0, 1, x, x + 1 and "
                "infinity, and so takes 5 products in place of 9. Two of them are a little longer."
            )
        case Peel():
            return (
                f"Takes the top coefficient off each operand. That leaves a product "
                f"{ring_words(parts[0])}, and {count - 1} products of single coefficients."
            )
        case Mulders():
            return (
                f"Multiplies the low parts as a plain product {ring_words(parts[0])}. Each high "
                f"part meets the other operand only {ring_words(parts[1])}."
            )
        case Fold() if problem.kind is Kind.PACKED:
            return "Multiplies plain polynomials, and then reduces the result by shifts and XORs."
        case Fold():
            return "Multiplies plain polynomials, and then reduces the result into the ring."
        case Multiple():
            return f"Multiplies {ring_words(parts[0])}, a sparse multiple of the ring's polynomial."
        case EmbedNegacyclic():
            return f"Multiplies {ring_words(parts[0])}, which is so large that nothing wraps round."
        case Pad():
            return f"Pads each operand with zeros to size {parts[0].size}."
        case NTT() | Radix3() | Trinomial():
            return f"Splits the ring by roots of unity, into {leaves}. Each has its own constant ω."
        case GoodThomas():
            return f"Splits the ring by a cube root of unity, into {leaves}."
        case TruncatedRader(p):
            return f"Evaluates at the roots of unity of order {p}, which leaves {leaves}."
        case CyclicSplit():
            return f"Splits the ring into a product {' and one '.join(map(ring_words, parts))}."
        case Residues():
            rings = " and ".join(map(ring_words, parts))
            return f"Multiplies {rings}, and puts the two remainders together."
        case Nussbaumer():
            return f"Transforms with powers of x as roots, so by additions alone, into {leaves}."
        case Widen(modulus):
            q = problem.setting.q or 1
            return (
                f"Works modulo {modulus} in place of {q}, which leaves {room_words(modulus // q)} "
                "to spare. The steps below must divide by numbers that have no inverse modulo q. "
                "With room to spare they can divide exactly, and each such division spends some."
            )
        case Lift(moduli):
            how = (
                f"{len(moduli)} numbers that together hold it"
                if moduli[1:]
                else "a number that holds it"
            )
            return f"Computes the product over the integers, modulo {how}, and then reduces it."
        case Small(bound):
            return f"Relies on the second operand lying from -{bound} to {bound}."
        case Prescale(operand):
            return f"Puts the constant factors of the steps below on the {operand} operand."
        case Rescale(factor):
            which = (
                f"the {problem.setting.favoured} operand"
                if problem.setting.favoured
                else "the result"
            )
            if factor.numerator != 1:
                return (
                    f"Multiplies {which} by {factor}, to match the factor that its sibling leaves."
                )
            paid = " The bits that it spends are shown at those steps." * problem.setting.widened
            return (
                f"Divides {which} by {factor.denominator}. That is the part of their divisions "
                f"that the steps below put off, and they do any others on the spot.{paid}"
            )
    raise NotImplementedError(f"{step} has no words")


def _cuts(scheme: Bilinear) -> str:
    halves = scheme.split == 2
    return "Halves each operand" if halves else f"Cuts each operand into {scheme.split} blocks"


def _how(scheme: Bilinear, leaves: str) -> str:
    method = "A formula on their sums and differences takes"
    if isinstance(scheme, Scheme):
        toom = f"Toom evaluates at {scheme.products} points, and so takes"
        method = "Karatsuba takes" if scheme.split == 2 else toom
    return f"{method} {leaves} in place of {scheme.split**2}."
