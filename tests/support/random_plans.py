"""Random rings, moduli and plans, and python-flint's products to hold them against."""

from dataclasses import replace
from random import Random

import flint

from analyzer.field.batch import Operand
from analyzer.model.obstacles import candidates, is_worth_trying, refusal
from analyzer.model.paths import Path, steps_of
from analyzer.plans.plan import Plan
from analyzer.plans.problem import Layout, Prepared, Shape, Workload
from analyzer.plans.ring_text import parse_ring
from analyzer.plans.rings import Quotient
from analyzer.plans.steps.marks import Prescale, Small
from analyzer.plans.steps.moduli import Lift, Widen
from analyzer.plans.steps.pad import Pad
from analyzer.plans.steps.rescale import Rescale
from analyzer.plans.text import parse_plan
from analyzer.plans.tree import unroll

SMALL_MODULI = [2, 3, 6, 7, 251, 257, 1000, 2048, 3329, 3457, 4591, 8192, 12289, 32749, 65536]
SMALL_MODULI += [65537, 97 * 193, 12289**2, 8380403, 8380417, 2**30, 2**31 - 1, 2013265921]
MODULI = [*SMALL_MODULI, 2**31, 2**32 - 99, 16515073 * 33292289, 2**64 - 2**32 + 1, 2**255 - 19]
LONG_MODULI = [2**31, 2**32 - 99, 2**32, 10**12, 16515073 * 33292289, 1125899903827969, 2**52]
LONG_MODULI += [1152921504606584833, 2**61 - 1, 2**63 - 25, 10**19, 2**64 - 2**32 + 1, 2**64]
UNNAMED = parse_plan(
    "toom(0,1,-1,1/2,inf) toom(1,-1,2) ring-toom(0,1,-1) "
    "formula(+0,0+,+-) ring-formula(+00,0+0,00+,+-0,+0-,0+-) "
    "formula(+0,0+,+-;a-b=a,b,c;a+b,d-c=a,e,b;d+b,a+g,h-c,g+e,j-f=a,i,k,e)"  # overlapped
).steps


def random_ring(random, largest, q):
    smooth = [k << i for k in (1, 1, 3, 5, 9) for i in range(12) if k << i <= largest]
    n = random.choice([random.randint(1, largest), *random.choices(smooth, k=2)])
    terms = (f"{random.choice([1, -1, 0, 0, 5, -q // 2]):+}*x^{e}" for e in range(min(n, 40)))
    texts = [None, None, "+1", "+1", "-1", "-1", random.choice(["-5", "+16", "-64"]), ""]
    if n > 1:
        random_sign = random.choice([1, -1])
        texts += ["-x-1", f"-x^{n // 2}+1", f"+x^{n // 2}+1", "".join(terms), f"-2*x^{n - 1}+3"]
        # This divides x^(n+1) − 1 or x^(n+1) + 1.
        texts.append("".join(f"{random_sign ** (n - e):+}*x^{e}" for e in range(n)))
    return Quotient(n) if (text := random.choice(texts)) is None else parse_ring(f"x^{n}{text}", q)


def random_case(seed, largest=100, moduli=MODULI, words=(None, None, 16, 32, 64), matrices=True):
    """A workload, and a valid plan for it in which each kind of step is equally likely."""
    random = Random(seed)
    q = random.choice(moduli)
    work = Workload(
        random_ring(random, largest, q),
        q,
        Shape(*random.choice([(1, 1), (1, 1), (2, 3), (3, 1), (1, 2)] if matrices else [(1, 1)])),
        random.choice([None, None, 1, 4]),
        random.choice([None, None, *Prepared]) if matrices else None,
    )
    marks = [Small(work.small)] if work.small else []
    if matrices and random.random() < 0.2:
        work = replace(work, shape=Shape(), prepared=None, square=True)
    else:
        marks += [Prescale(x) for x in random.sample(list(Operand), random.choice([0, 0, 1]))]
    layout, word = random.choice(list(Layout)), random.choice(words)
    root = work.problem(layout)
    root = root._replace(setting=root.setting._replace(word=word, small=work.small))
    steps = [*marks, *random_steps(root, random)]
    if random.random() < 0.2:
        steps.insert(random.randrange(len(steps)), Rescale())
    while True:  # a refusal names the least room that will do
        try:
            unroll(plan := Plan(tuple(steps), layout), work)
        except ValueError as error:
            needed = int(str(error).rpartition("take widen(")[2][:-1])
            steps = [Widen(needed) if isinstance(step, Widen) else step for step in steps]
        else:
            return work, plan


def random_packed_case(seed, most_words=24):
    """The same on packed words, with sizes around the multiples of 64."""
    random = Random(seed)
    n = max(1, 64 * random.randint(0, most_words) + random.choice([-1, 0, 1, 2, 33, -7]))
    anywhere = [random.randrange(n) for _ in range(3)]
    whole_words, low = [e - e % 64 for e in anywhere], [0, 1, 2, 7]
    tails = [None, None, [0], [0], [], low, anywhere, whole_words, [0, n - 1], [n // 2, 0]]
    if (tail := random.choice(tails)) is not None:
        tail = tuple((e, 1) for e in sorted({*tail}) if e < n)
    shape = Shape(*random.choice([(1, 1), (1, 1), (2, 3), (3, 1), (1, 2)]))
    prepared = random.choice([None, None, *Prepared])
    work = Workload(Quotient(n, tail), 2, shape, prepared=prepared, packed=True)
    if random.random() < 0.2:
        work = replace(work, shape=Shape(), prepared=None, square=True)
    return work, Plan(random_steps(work.problem(Layout.PADDED), random))


def random_steps(root, random):
    made = {}

    def path(problem):
        if problem.size == 1 < root.size:
            return Path(problem, None)
        if problem not in made:
            options = {}
            unnamed = [
                s for s in UNNAMED if s.solves(problem) and problem.size % s.scheme.split == 0
            ]
            if problem.kind in Pad.kinds and problem.whole:
                unnamed.append(Pad(problem.size + 3))
            for step, parts in [
                *candidates(problem, ()),
                *((s, s.subproblems(problem)) for s in unnamed),
            ]:
                if (
                    not refusal(step, problem)
                    and is_worth_trying(step, problem, parts)
                    and (parts or problem.size < 70)
                ):
                    options.setdefault(type(step), []).append((step, parts))
            step, parts = random.choice(random.choice(list(options.values())))
            parts = parts[:1] if isinstance(step, Lift) else parts
            made[problem] = Path(problem, step, tuple(map(path, parts)))
        return made[problem]

    return steps_of(path(root))


def operands(work, seed):
    """At the ends of their range for seeds below 4, unsigned and centred, and else random."""
    if work.packed:
        matrix, vector = operands(replace(work, packed=False), seed + 3 * (seed > 0))
        return [[*map(packed, row)] for row in matrix], [*map(packed, vector)]
    random, q, (K, L) = Random(seed), work.q, work.shape

    def polynomial(bound):
        ends = [[-1], [bound], [-bound, bound], [-bound]][seed % 4]
        draw = (lambda: random.choice(ends)) if seed < 4 else lambda: random.randint(-bound, bound)
        return [draw() % q for _ in range(work.ring.size)]

    matrix = [[polynomial(q // 2) for _ in range(L)] for _ in range(K)]
    vector = [polynomial(min(q // 2, work.small or q)) for _ in range(L)]
    return [vector] if work.square else matrix, vector


def packed(bits):
    return [sum(x << k for k, x in enumerate(bits[i : i + 64])) for i in range(0, len(bits), 64)]


def unpacked(words):
    return [word >> k & 1 for word in words for k in range(64)]


def flint_product(matrix, vector, work):
    if work.packed:
        bits = [[*map(unpacked, row)] for row in matrix], [*map(unpacked, vector)]
        return [*map(packed, flint_product(*bits, replace(work, packed=False)))]
    (size, tail), ring = work.ring, flint.fmpz_mod_poly_ctx(work.q)
    rows = [sum(ring(f) * ring(g) for f, g in zip(row, vector, strict=True)) for row in matrix]
    if tail is not None:
        rows = [h % ring([*(-dict(tail).get(e, 0) for e in range(size)), 1]) for h in rows]
    return [[int(h[i]) for i in range(2 * size - 1 if tail is None else size)] for h in rows]
