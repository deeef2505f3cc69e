"""The result of `scheme`: all there is to say about one scheme."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from analyzer.field.cost import PAPER_W, Cost
from analyzer.model.recurrences import level_per_block, program_cost
from analyzer.plans.problem import Layout
from analyzer.report.tabular import hidden
from analyzer.schemes import design
from analyzer.schemes.design import Design, Method
from analyzer.schemes.points import IntMatrix, Points, evaluation_matrix, interpolation_matrix
from analyzer.schemes.program_files import ProgramFile, Role, points_of
from analyzer.schemes.scheme import Scheme, WrongProgramError, check_points, prime_factors
from analyzer.schemes.shipped import shipped_for
from analyzer.schemes.text import scheme_word
from chains.linear import slp
from chains.linear.network import cheaper_chain
from chains.linear.program import Program
from chains.watch import Watch


@dataclass(frozen=True)
class Level:
    """Times d, in the padded layout."""

    A: Fraction
    M: Fraction
    cost: Fraction


@dataclass(frozen=True, kw_only=True)
class Summary:
    points: Points
    scale: int | str
    evaluation: Cost
    interpolation: Cost
    level: Level
    step: str


@dataclass(frozen=True)
class ProgramReport:
    cost: Fraction
    depth: int
    dead_operations: int
    repriced: Cost
    slp: str


@dataclass(frozen=True, kw_only=True)
class SchemeReport(Summary):
    w: Fraction
    layout: Layout = Layout.PADDED
    avoid_primes: list[int]
    evaluation_matrix: IntMatrix
    interpolation_matrix: IntMatrix
    least_scale: int
    programs: dict[Role, ProgramReport]
    correct: bool = True
    complete: bool
    proven: bool
    status: dict[Role, str]
    q: int | None
    stopped: str | None
    scheme: Scheme = hidden()
    cheaper_shipped: dict[str, Fraction] = hidden()  # the cost of a level of each


@dataclass(frozen=True)
class WrongProgram:
    points: Points
    error: str
    correct: bool = False


@dataclass(frozen=True)
class Request:
    """The programs that no file gives come from `method`."""

    points: Points | None = None
    files: Sequence[ProgramFile] = ()
    method: Method = Method.COLUMNS
    w: Fraction = PAPER_W
    q: int | None = None
    starts: int | None = None
    seed: int = 0


def scheme_report(request: Request, watch: Watch) -> SchemeReport | WrongProgram:
    points, w = request.points or (), request.w
    try:
        points = points or points_of(request.files)
        check_points(points, request.q or 1)
        for file in request.files:
            file.prove(points)
    except WrongProgramError as error:
        return WrongProgram(points, str(error))
    own = {file.role: file.program for file in request.files}
    found = _completed(points, own, request, watch)
    scheme = found.scheme
    scheme.check_modulus(request.q or 1)
    least, inverse = interpolation_matrix(points)
    shipped = shipped_for(points) if request.method is Method.SHARED else []
    levels = {other.name: summary(other, w).level.cost for other in shipped}
    return SchemeReport(
        **vars(short := summary(scheme, w)),
        w=w,
        avoid_primes=prime_factors(scheme.divisor),
        evaluation_matrix=evaluation_matrix(points, scheme.split),
        interpolation_matrix=inverse,
        least_scale=least,
        programs={role: _program_report(getattr(scheme, role), w) for role in Role},
        complete=found.complete,
        proven=found.proven,
        status=_status(found) | dict.fromkeys(own, "from your file, equal to its matrix"),
        q=request.q,
        stopped=None if found.complete else watch.cause,
        scheme=scheme,
        cheaper_shipped={name: cost for name, cost in levels.items() if cost < short.level.cost},
    )


def _completed(points: Points, own: dict[Role, Program], request: Request, watch: Watch) -> Design:
    if len(own) == len(Role):
        return Design(Scheme(points, own[Role.EVALUATION], own[Role.INTERPOLATION]), complete=True)
    if request.method is Method.SHARED:
        found = design.shared_design(points, request.w, watch, request.starts, request.seed)
    elif Role.INTERPOLATION in own:  # so no chain is needed
        search = design.columns_evaluation(points, watch)
        return Design(Scheme(points, search.program, own[Role.INTERPOLATION]), search.complete)
    else:
        found = design.columns_design(points, watch)
    if not own:
        return found
    evaluation, interpolation = (own.get(role, getattr(found.scheme, role)) for role in Role)
    return Design(Scheme(points, evaluation, interpolation), found.complete, found.lower_bound)


def _status(found: Design) -> dict[Role, str]:
    best = "best found" + " before the search was stopped" * (not found.complete)
    status = dict.fromkeys(Role, best if found.lower_bound is None else "best found")
    classic = design.classic_for(found.scheme.points)
    if classic and classic.evaluation == found.scheme.evaluation:
        status[Role.EVALUATION] = "as in the paper"
    if found.proven:
        status[Role.INTERPOLATION] = "each column's chain is optimal among all addition chains"
    elif found.lower_bound is not None:
        status[Role.INTERPOLATION] += f"; the columns method needs at least {found.lower_bound} A"
    return status


def summary(scheme: Scheme, w: Fraction) -> Summary:
    level, s = level_per_block(scheme), scheme.split
    return Summary(
        points=scheme.points,
        scale=int(scheme.scale) if scheme.scale.denominator == 1 else str(scheme.scale),
        evaluation=program_cost(scheme.evaluation),
        interpolation=program_cost(scheme.interpolation),
        level=Level(Fraction(level.A, s), Fraction(level.M, s), level.weighted(w) / s),
        step=scheme_word(scheme),
    )


def _program_report(program: Program, w: Fraction) -> ProgramReport:
    from chains.linear.graph import dead_operations, depth  # networkx is slow to import

    measures = depth(program), dead_operations(program), repriced(program, w)
    return ProgramReport(program.cost(w), *measures, slp.write(program))


def repriced(program: Program, w: Fraction) -> Cost:
    """The counts if each positive integer factor became a chain wherever that is cheaper."""
    cost = program_cost(program)
    for operation in program.operations:
        chain = operation.factor > 1 and cheaper_chain(operation.factor, 1000)
        if chain and chain.length * w < 1:
            cost += Cost(A=chain.length, M=-1)
    return cost
