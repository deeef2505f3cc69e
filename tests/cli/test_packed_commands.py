"""--packed on the command line, and packed=True in Python."""

import pickle

import numpy as np
import pytest

import analyzer
from toolchain import PACKED_HERE


@pytest.mark.thorough
def test_emit_and_prove(cli, tmp_path):
    out = cli(f"emit --ring x^127+x+1 --packed --target avx2,scalar --out {tmp_path}").out
    assert "Proven right for all inputs whose spare bits are 0: avx2, scalar." in out
    assert "void polymul(uint64_t *h, const uint64_t *f, const uint64_t *g);" in out
    header = " ".join((tmp_path / "polymul.h").read_text().replace(" * ", " ").split())
    assert "from x^127 upwards must be 0 in an operand" in header
    assert "has 0 in its spare bits" in " ".join(cli(f"prove {tmp_path}/polymul.c").out.split())
    assert cli(f"prove {tmp_path}/polymul.c --ring x^127+x^7+1").status == 1
    before = (tmp_path / "polymul.c").read_text()
    again = before.partition(" * polycost ")[2].partition("\n")[0]
    assert cli(f"{again} --out {tmp_path}").status == 0
    assert (tmp_path / "polymul.c").read_text() == before


@pytest.mark.parametrize("compiler", ["none", pytest.param("", marks=pytest.mark.thorough)])
def test_without_packed_q_2_keeps_its_arrays_and_hears_of_it(compiler, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    result = analyzer.emit_c(tmp_path, ring="x^64-1", q=2, target="scalar")
    assert "void polymul(uint16_t *h," in str(result)
    assert "With --packed, scalar would be " in str(result)
    assert result.with_packed.timed == (compiler != "none")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("emit --preset ml-kem --packed", "give --q 2"),
        ("emit --preset gcm --packed --signed", "leave out --signed"),
        ("emit --preset gcm --target vpclmul", "only --packed has"),
        ("emit --d 9000 --packed --plan schoolbook", "put more levels of karatsuba"),
        ("count --d 999 --packed --plan 'toom3b karatsuba'", "on packed words, take toom3-mod2"),
        ("plan --preset gcm --packed --word 16", "leave out --word"),
        ("count --preset gcm --packed --layout tight", "take padded"),
    ],
)
def test_refusals(cli, line, words):
    done = cli(line)
    assert done.status == 2 and words in done.err


@pytest.mark.skipif(not PACKED_HERE, reason="needs a compiler")
def test_compiled_products_take_integers_and_words(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCOST_CACHE", str(tmp_path))
    product = analyzer.compile_product("x^127+x+1", packed=True)
    assert product(1 << 126, 0b110) == pickle.loads(pickle.dumps(product))(1 << 126, 6) == 0b101
    assert product([1, 2, 3], 3) == [3, 6, 5]
    words = np.array([[0, 1 << 62], [1, 0]], np.uint64)
    assert product(words, 2).tolist() == [[3, 0], [2, 0]]
    assert product([*words], 2) == [3, 2]
    arrays = words << np.uint64(1), np.ones(127, np.uint8)
    for wrong in (1 << 127, -1, 1.0, [[1], [1, 2]], bytearray(16), *arrays):
        with pytest.raises(ValueError, match=r"^f "):
            product(wrong, 1)
