from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from chains.addition.targets import read_targets
from chains.base.arithmetic import integer, number, numbers
from chains.base.errors import InputError

PIECES = [*"0129+-*/^(){}[],._' \n±$e", "<<", ">>", "**", "0x", r"\frac", "pow", "inf", "²", "½"]
TEXT = st.text() | st.lists(st.sampled_from(PIECES), max_size=14).map("".join)


@pytest.mark.parametrize(
    "text",
    [
        *("2^{23}-2^{13}+1", "8_380_417", "8,380,417", "8 380 417", "8.380.417", "8'380'417"),
        *("1023*2^13+1", "(1<<23)-(1<<13)+1", "(1ULL << 23) - ((uint32_t)1 << 13) + 1u"),
        *("0x7FE001UL", "0b111_1111_1110_0000_0000_0001", "0o37760001", "UINT64_C(8380417)"),
        *("pow(2, 23) - 2**13 + 1", "8.380417e6", "Integer(8380417)", "16760835//2", "8380417;"),
        *(r"$8\,380\,417$", "8{,}380{,}417", r"1023 \cdot 2^{13} + 1", r"\num{8380417}"),
        *(r"\left(2^{10}-1\right)\times 2^{13}+1", r"\frac{16760834}{2}", "2²³ − 2¹³ + 1"),
        *("８３８０４１７", "8\u202f380\u202f417", "np.int64(8380417)", "0x7f e001", " +8380417\n"),
    ],
)
def test_one_integer_in_many_spellings(text):
    assert integer(text, "q") == 8380417


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("119*2^23+1", 998244353),
        ("(2^255-19-5)/8", 2**252 - 3),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("1<<2+1", 8),
        ("7>>1", 3),
        ("2^8192-1", 2**8192 - 1),
        ("(-1)^(10^99+1)", -1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_precedence(text, value):
    assert integer(text, "n") == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "not an integer") for text in ("7/2", "1,24", "1.024", "2 3", "1/0", "(1", "")),
        *((text, "not an integer") for text in ("10₂", "101_2", "1½", "12abc", "0x", "4^(1/2)")),
        *((text, "too large") for text in ("9^9^9^9", "1<<10^99", "1e99999999999", "9" * 9000)),
        ("1.000", "thousands"),
        ("(" * 5000, "nest"),
        ("2^" * 5000 + "1", "nest"),
        ("1+" * 30000, "too long"),
        ("__import__('os')", "not an integer"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        integer(text, "n")


@settings(max_examples=1500)
@given(TEXT)
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert integer(text, "n") == number(text)
    with suppress(InputError):
        assert all(written for written, _ in numbers(text, signed=True))
    with suppress(InputError):
        targets, _ = read_targets([text])
        assert read_targets([*map(str, targets)])[0] == targets


@pytest.mark.filterwarnings("ignore:.* is read as the one number")
@given(st.integers(-(2**300), 2**300))
def test_printed_integers_read_back(n):
    grouped = [f"{n:,}".replace(",", sign) for sign in (",", "_", " ", "'", r"\,", "{,}")]
    for text in (*grouped, hex(n), bin(n), oct(n), f"{n:#_X}", f"{n}LL", sympy.latex(n)):
        assert integer(text, "n") == n


@given(st.fractions(max_denominator=10**6))
def test_printed_fractions_read_back(x):
    exact = sympy.Rational(x)
    for text in (str(x), repr(x), sympy.latex(exact), sympy.srepr(exact)):
        assert number(text) == x


@pytest.mark.parametrize(
    ("arguments", "targets", "noted"),
    [
        (["1,024"], [1024], None),
        (["1,048,576", "2,048"], [2048, 1048576], None),
        (["1 024"], [1024], None),
        (["120,360,480"], [120, 360, 480], "120360480"),
        (["1,024", "65,131"], [1024, 65131], "65;131"),
        (["1,103\n1,459\r\n999\n"], [999, 1103, 1459], "1103"),
        (["5,30,35"], [5, 30, 35], None),
        (["5,120,360,4800"], [5, 120, 360, 4800], None),
        (["5 30 35"], [5, 30, 35], None),
        (["5\n30\n\n35\n"], [5, 30, 35], None),
        (["{5,", "30,", "35}"], [5, 30, 35], None),
        (["(5, 30;\t35)"], [5, 30, 35], None),
        (["2^8 - 1, (2^4-2)/2 pow(2, 3)"], [7, 8, 255], None),
        (["2^8", "-", "1"], [255], None),
        (["5", "-3"], [-3, 5], None),
    ],
)
def test_targets(arguments, targets, noted):
    found, notes = read_targets(arguments)
    assert found == targets
    assert noted in notes[0] if noted else notes == []


@pytest.mark.parametrize("text", ["1,024,2,048", "1.000", "5 x", "(5", "5/2"])
def test_doubtful_targets_are_refused(text):
    with pytest.raises(InputError):
        read_targets([text])
