"""`analyzer.compile_product`."""

import copy
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import flint
import numpy as np
import pytest

import analyzer
from analyzer.cli.running import signals
from analyzer.generate.native import build, cache
from analyzer.plans.conventions import deepest_transform, standard_transform
from analyzer.plans.problem import Shape
from analyzer.plans.reference import reference_transform
from emitting import ring
from random_plans import flint_product
from toolchain import COMPILERS, needs

Q, PLAN = 97, "ntt(2) ring-schoolbook"
RANDOM = np.random.default_rng(0)
SCRIPT = f"""import analyzer
from analyzer.cli.running import signals
print(analyzer.compile_product("x^4+1", {Q}, plan="{PLAN}")([0, 1, 0, 0], [0, 0, 0, 2]))"""


@pytest.fixture(scope="module")
def product():
    return analyzer.compile_product("x^8+1", q=Q, plan=PLAN)


def expected(f, g, q=Q):
    f, g = ([int(c) % q for c in x] for x in (f, g))
    return flint_product([[f]], [g], ring(f"x^{len(f)}+1", q))[0]


def test_lists_of_any_integers(product):
    f, g = [0, -1, Q, -Q, -Q - 1, 2**63, -(2**63), 10**40], [2**64 - 1, -1, 3, 4, 5, 6, 7, True]
    assert product(f, g) == product(tuple(f), iter(g)) == expected(f, g)
    assert product([f, g], g) == [expected(f, g), expected(g, g)]


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", ">u2", "i4", "u4", "i8", "u8", ">i8"])
def test_every_type_of_array_up_to_its_ends(product, dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    f = np.array([low, high, low + 1, high - 1, 0, 1, Q, Q - 1], dtype)
    g = np.arange(8).astype(dtype)
    assert product(f, g).tolist() == product(g, f).tolist() == expected(f, g)
    assert product(f, g).dtype == ("u2" if dtype == "u2" else "i8")


def test_other_kinds_of_operand(product):
    g, h = np.arange(8), expected([1, 2, 0, 0, 0, 0, 0, 0], range(8))
    polynomials = np.poly1d([2, 1]), flint.nmod_poly([1, 2], Q), {0: 1, 1: 2}
    for f in (*polynomials, *(np.array([1, 2, *[0] * 6], kind) for kind in (float, object))):
        assert product(f, g).tolist() == h


def test_batches_broadcast_with_any_strides(product):
    f, g = RANDOM.integers(-500, 500, (3, 1, 16))[::-1, :, ::2], RANDOM.integers(0, Q, (8, 2)).T
    f.flags.writeable = False
    assert product(f, g).tolist() == [[expected(x[0], y) for y in g] for x in f]
    assert product(g[0], f).tolist() == [[expected(g[0], x[0])] for x in f]
    assert product(f[:0], g).shape == (0, 2, 8)


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        ([1] * 7, "must end in"),
        (np.ones((8, 9), int), "must end in"),
        (np.array(5), "must end in"),
        (5, "no list"),
        ([[1] * 8, [1] * 7], "differ in length"),
        ([0.5] * 8, "not an integer"),
        (["1"] * 8, "not an integer"),
        (np.ma.masked_equal(range(8), 3), "masked"),
        ([np.ma.masked_equal(range(8), 3)] * 2, "masked"),
        ([1] * 7 + [np.ma.masked], "masked"),
        (np.full(8, np.longdouble(2**55) + 0.5), "not an integer|rounded"),
        ({*range(8)}, "no polynomial"),
        (np.ones((3, 8), int), "do not broadcast"),
    ],
)
def test_wrong_operands(product, f, cause):
    with pytest.raises(ValueError, match=cause):
        product(f, np.ones((2, 8), int))


def test_a_matrix_with_a_small_vector():
    product = analyzer.compile_product("x^8+1", Q, shape=(2, 3), small=2, plan=PLAN)
    f, g = RANDOM.integers(0, Q, (2, 3, 8)), RANDOM.integers(-2, 3, (5, 3, 8))
    work = ring("x^8+1", Q, Shape(2, 3))
    assert product(f, g).tolist() == [flint_product(f.tolist(), x.tolist(), work) for x in g % Q]
    for outside in (3, -3, Q - 3):
        g[4, 2, 7] = outside
        with pytest.raises(ValueError, match="from -2 to 2"):
            product(f, g)


@pytest.mark.parametrize("q", [2**64, pytest.param(2**64 - 59, marks=pytest.mark.thorough)])
def test_the_longest_moduli(q):
    product = analyzer.compile_product("x^4+1", q, plan="ring-schoolbook")
    f, g = np.array([-1, -(2**63), 2**63 - 1, 5]), np.array([2**64 - 1, 2**63, 0, 7], np.uint64)
    assert product(f, g).tolist() == product(f.tolist(), g.tolist()) == expected(f, g, q)


def test_other_threads_run_during_a_batch(product):
    """With so long an interval, they get the lock only where it is given up."""
    f, counts, stop = np.ones((1 << 20, 8), np.uint16), [0], threading.Event()

    def count():
        while not stop.wait(1e-5):
            counts[0] += 1

    interval, thread = sys.getswitchinterval(), threading.Thread(target=count)
    sys.setswitchinterval(1000)
    try:
        thread.start()
        before = counts[0]
        for _ in range(200):
            if counts[0] == before:
                product(f, f)
        assert counts[0] > before
    finally:
        sys.setswitchinterval(interval)
        stop.set()
        thread.join()


def test_the_cache_is_used_and_keyed(product, monkeypatch):
    monkeypatch.setattr(build, "built_library", lambda *_: pytest.fail("it was built again"))
    assert analyzer.compile_product("X^8 + 1", Q, plan=PLAN)([1] * 8, [1] * 8)[0] == Q - 6
    for other in ({"q": 17}, {"small": 1}, {"plan": "ring-schoolbook"}):
        with pytest.raises(pytest.fail.Exception):
            analyzer.compile_product("x^8+1", **{"q": Q, "plan": PLAN} | other)


@pytest.mark.thorough
def test_processes_may_race_and_a_damaged_entry_is_built_again(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCOST_CACHE", str(tmp_path))
    for processes in (2, 1):
        command = [sys.executable, "-c", SCRIPT]
        racing = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(processes)]
        assert {process.communicate()[0].strip() for process in racing} == {b"[95, 0, 0, 0]"}
        (entry,) = tmp_path.iterdir()
        assert entry.stat().st_size > 1000
        entry.write_bytes(entry.read_bytes()[:1000])


def test_without_a_compiler(monkeypatch):
    monkeypatch.setenv("CC", "none")
    with pytest.raises(ValueError, match=r"pip install 'polycost\[compiler\]'"):
        analyzer.compile_product("x^8+1", Q)


def test_copies_and_other_processes(product):
    f = [*range(8)]
    for other in (pickle.loads(pickle.dumps(product)), copy.deepcopy(product)):
        assert other(f, f) == expected(f, f)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(product, (f, f)) == expected(f, f)


def test_a_long_batch_goes_in_slices_and_hears_ctrl_c_between_them(product, monkeypatch):
    product = product._product
    f, real, calls = RANDOM.integers(0, Q, (7, 8)), product._batch, []
    monkeypatch.setattr(product, "_slice", 3)
    assert product(f, f[0]).tolist() == [expected(x, f[0]) for x in f]

    def interrupted(*arguments):
        calls.append(real(*arguments))
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(product, "_batch", interrupted)
    # A process that was started in the background would ignore the signal.
    as_usual = signals(lambda number: signal.default_int_handler(number, None))
    with as_usual, pytest.raises(KeyboardInterrupt):
        product(f, f)
    assert calls == [0]


@pytest.mark.skipif(os.name == "nt", reason="needs a loader with global symbols")
def test_another_librarys_product_is_not_called(tmp_path):
    (tmp_path / "other.c").write_text("void product(short *h) { h[0] = 1; }\n")
    library = [*COMPILERS[0], "-shared", "-fPIC", "other.c", "-o", "other.so"]
    subprocess.run(library, cwd=tmp_path, check=True)
    script = f"import ctypes; ctypes.CDLL('{tmp_path}/other.so', ctypes.RTLD_GLOBAL)\n{SCRIPT}"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"[95, 0, 0, 0]"


@pytest.mark.skipif(os.name == "nt", reason="needs Unix's owners and modes")
def test_only_the_users_own_files_are_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCOST_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "CDLL", str)
    builds = []

    def loaded(inputs="a ring"):
        builds.clear()
        return cache.library(inputs, lambda name: builds.append(name) or name.encode())

    entry = loaded()
    assert (loaded(), builds) == (entry, [])
    tmp_path.chmod(0o777)  # others could swap the file, so a private copy is loaded
    assert loaded() != entry and not builds
    os.chmod(entry, 0o666)
    assert loaded() and builds
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        assert loaded() and builds
    loaded("another ring")
    (other,) = {*map(str, tmp_path.iterdir())} - {entry}
    os.rename(other, entry.rpartition("-")[0] + "-" + other.rpartition("-")[2])
    os.remove(entry)
    assert loaded() and builds


@needs("tcc")
def test_the_cache_hits_with_tcc(tmp_path, monkeypatch):
    monkeypatch.setenv("POLYCOST_CACHE", str(tmp_path))
    monkeypatch.setenv("CC", "tcc")
    for _ in range(2):
        assert analyzer.compile_product("x^2+1", 5)([0, 1], [0, 1]) == [4, 0]
    assert len([*tmp_path.iterdir()]) == 1


@pytest.mark.parametrize(
    ("text", "q", "keywords"),
    [
        ("x^16-1", 17, {}),
        pytest.param("x^32+1", 17, {"small": 1, "ntt_root": 5}, marks=pytest.mark.thorough),
        pytest.param("x^8+1", 1125899903827969, {"square": True}, marks=pytest.mark.thorough),
    ],
)
def test_transforms_in_both_orders(text, q, keywords):
    product, work = analyzer.compile_product(text, q, **keywords), ring(text, q)
    n, standard = work.ring.size, standard_transform(product.ntt_root, work)
    assert product.ntt_root == keywords.get("ntt_root", deepest_transform(work).root)
    f, g = np.random.default_rng(0).integers(0, q, (2, n)).tolist()
    d = n >> standard.depth
    exponents = range(n // d) if standard.cyclic else range(1, standard.order, 2)
    in_order = [
        sum(c * pow(standard.root, e * k, q) for k, c in enumerate(f[j::d])) % q
        for e in exponents
        for j in range(d)
    ]
    assert product.ntt(f, natural=True) == in_order
    assert product.ntt(np.array([f] * 3)).tolist() == [reference_transform(f, standard, q)] * 3
    for natural in (False, True):
        F, G = (product.ntt(x, natural=natural) for x in (f, g))
        h = product.intt(product.mul_ntt(F, G, natural=natural), natural=natural)
        assert [h] == flint_product([[f]], [g], work)
    with pytest.raises(ValueError, match="must end in"):
        product.intt(f[1:], natural=True)


@pytest.mark.thorough
def test_a_preset_has_its_standards_transform_and_its_shape():
    product = analyzer.compile_product(preset="ml-kem-512")
    generator = np.random.default_rng(0)
    f, g = generator.integers(0, 3329, (2, 2, 256)), generator.integers(-3, 4, (2, 256))
    assert product.ntt_root == 17
    assert (product.intt(product.mul_ntt(product.ntt(f), product.ntt(g))) == product(f, g)).all()


def test_a_plain_product_takes_shorter_operands_and_has_no_transform():
    product = analyzer.compile_product(d=5, q=97)
    assert product([1, 2, 3], [1, -1]) == [1, 1, 1, 94]
    assert product(np.ones((2, 5), int), [2]).tolist() == [[2] * 5] * 2
    for wrong in ([], [1] * 6):
        with pytest.raises(ValueError, match="must end in"):
            product(wrong, [1])
    with pytest.raises(ValueError, match=r"needs x\^n \+ 1 or x\^n - 1, with an even n; call"):
        product.ntt([1] * 5)


@pytest.mark.parametrize("root", ["auto", 3])
@pytest.mark.parametrize("keywords", [{"ring": "x^8+1", "q": 256}, {"d": 8, "q": 97}])
def test_a_ring_without_a_transform_gets_advice_for_python(keywords, root):
    with pytest.raises(ValueError, match=r"; leave out ntt_root$"):
        analyzer.compile_product(**keywords, ntt_root=root)


@pytest.mark.thorough
def test_only_a_square_multiplies_one_transform():
    square = analyzer.compile_product("x^4-1", q=17, square=True)
    assert square.intt(square.mul_ntt(square.ntt([0, 1, 0, 0]))) == [0, 0, 1, 0]
    with pytest.raises(ValueError, match="takes two transforms"):
        analyzer.compile_product("x^4-1", q=17).mul_ntt([0, 1, 0, 0])
    assert analyzer.compile_product(d=4, q=17).ntt_root is None
