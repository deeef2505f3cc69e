import pytest
import sympy

import analyzer
from analyzer.report.paper import stated as paper


def depth(n, q):
    return min(sympy.multiplicity(2, q - 1) - 1, sympy.multiplicity(2, n))


def test_the_papers_primes(cli):
    rows = cli("moduli --n 1024 --below 8380417 --format json").json["rows"]
    assert [row["ntt_depth"] for row in rows] == [*range(11)]
    assert [row["q"] for row in rows[:4]] == [*paper.PRIMES]
    assert [row["hybrid"] for row in rows[:4]] == [
        float(paper.TABLE_1[1024, x][2]) for x in range(4)
    ]
    run = analyzer.measure(rows[5]["plan"], 1024, q=rows[5]["q"])
    assert (run.holds, float(run.measured.weighted())) == (True, rows[5]["cost"])


@pytest.mark.parametrize(("n", "below"), [(24, 200), (256, 258), (256, 257), (7, 4)])
def test_they_are_the_greatest_of_each_depth(cli, n, below):
    report = cli(f"moduli --n {n} --below {below} --top 2 --format json").json
    primes = [*sympy.primerange(3, below)][::-1]
    for ell in range(sympy.multiplicity(2, n) + 1):
        expected = [q for q in primes if depth(n, q) == ell][:2]
        assert [row["q"] for row in report["rows"] if row["ntt_depth"] == ell] == expected
        assert (ell in report["depths_without_prime"]) == (not expected)


def test_64_bits_as_a_table(cli):
    assert cli("moduli --n 4 --below 2^64 --w 1 --format csv").out.count(str(2**64 - 59)) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--n 0 --below 99", "size"), ("--n 4 --below 3", "4 to 2^256"), ("--n 4", "--below")],
)
def test_bad_input(refused, options, cause):
    refused(f"moduli {options}", cause)
