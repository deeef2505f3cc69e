from random import Random

import pytest
from dilithium_py.modules.modules import Module as DilithiumModule
from kyber_py.modules.modules import Module as KyberModule

import analyzer


@pytest.mark.parametrize(
    ("module", "preset"), [(KyberModule(), "Kyber768"), (DilithiumModule(), "Dilithium3")]
)
def test_the_standards_matrix_products(cli, module, preset):
    report = cli(f"plan --preset {preset} --format json").json
    (K, L), q, random = report["shape"], module.ring.q, Random(0)
    matrix = [[random.choices(range(q), k=256) for _ in range(L)] for _ in range(K)]
    vector = [random.choices(range(-2, 3), k=256) for _ in range(L)]
    A = module([[module.ring(list(f)) for f in row] for row in matrix])
    s = module.vector([module.ring([c % q for c in g]) for g in vector])
    t = (A.to_ntt() @ s.to_ntt()).from_ntt()
    expected = [[c % q for c in t[i, 0].coeffs] for i in range(K)]
    assert analyzer.multiply_matrix(matrix, vector, q=q, plan=report["plan"]) == expected


@pytest.mark.parametrize(
    ("matrix", "vector", "cause"),
    [
        ([[[1], [1]], [[1]]], [[1], [1]], "ragged"),
        ([[[1], [1]]], [[1]], "vector's length"),
        ([], [], "empty"),
        ([[[1], []]], [[1], [1]], "empty"),
        ([[1, 2]], [1, 2], "no list"),
        ([[[1]]] * 65, [[1]], "1 to 64"),
        ([[[1] * 1024] * 64] * 17, [[1] * 1024] * 64, "limit for execution"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_matrices(matrix, vector, cause):
    with pytest.raises(ValueError, match=cause):
        analyzer.multiply_matrix(matrix, vector, q=7)
