"""The options that say what is to be multiplied."""

from collections.abc import Callable
from functools import wraps
from inspect import Signature, signature
from typing import Annotated, Any

from typer import Option

from analyzer.measurement import DEFAULT_Q
from analyzer.report.asked import read_workload


def _option(name: str, metavar: str, text: str) -> object:
    return Option(name, metavar=metavar, help=text)


NOption = Annotated[str | None, _option("--n", "N", "Multiply modulo x^n + 1.")]
DOption = Annotated[str | None, _option("--d", "D", "Or a plain product of size d.")]
RingOption = Annotated[
    str | None,
    _option("--ring", "TEXT", "Or modulo a monic polynomial, like x^761-x-1 or Z_17[x]/(x^4+1)."),
]
QOption = Annotated[str | None, _option("--q", "Q", f"The modulus. [default: {DEFAULT_Q}]")]
ShapeOption = Annotated[
    str | None, _option("--shape", "KxL", "A K x L matrix times a vector. [default: 1x1]")
]
SmallOption = Annotated[
    str | None, _option("--small", "B", "The second operand lies from -B to B; or none.")
]
PreparedOption = Annotated[
    str | None,
    _option("--prepared", "first|second|both|none", "That operand is transformed beforehand."),
]
PresetOption = Annotated[
    str | None,
    _option(
        "--preset",
        "NAME",
        "A scheme's values, which options override, like ml-kem-768; `polycost presets` lists all.",
    ),
]


def with_workload(command: Callable[..., int]) -> Callable[..., int]:
    """Puts the options of `read_workload` in the place of the command's first parameter."""

    @wraps(command)
    def reading(options: dict[str, Any], **others: Any) -> int:
        return command(read_workload(**options), **others)

    return with_workload_options(reading)


def with_workload_options(command: Callable[..., int]) -> Callable[..., int]:
    """The same for a command that takes them as they were given."""
    shared = signature(_workload_options).parameters
    own = [*signature(command).parameters.values()][1:]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*shared.values(), *own)]

    @wraps(command)
    def expanded(**options: Any) -> int:
        return command({name: options.pop(name) for name in shared}, **options)

    # typer reads both.
    vars(expanded)["__signature__"] = Signature(parameters)
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def _workload_options(
    n: NOption = None,
    d: DOption = None,
    ring: RingOption = None,
    q: QOption = None,
    shape: ShapeOption = None,
    small: SmallOption = None,
    prepared: PreparedOption = None,
    square: Annotated[bool, Option("--square", help="One operand times itself.")] = False,
    preset: PresetOption = None,
    packed: Annotated[
        bool, Option("--packed", help="q is 2, and each 64-bit word holds 64 coefficients.")
    ] = False,
) -> None:
    """The parameters of `read_workload`, as typer shows them."""
