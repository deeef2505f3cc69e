"""The compiler's tuning constants. A poor value costs time, and never makes the code wrong.

Each was chosen by timing whole presets with `tests/benchmarks/`, and none by a measurement of its
own. The mark after each says what was being timed:

- [A] `avx2` and `scalar` on an AMD Zen 4, with gcc 12, for the presets with q below 2³¹.
- [B] `avx512`, `avx2` and `scalar` on an AMD Zen 5, with gcc 12 and clang 14, for all presets and
  for large rings; and `neon` by its instruction count under qemu.
- [C] `vpclmul`, `avx2` and `scalar` on an AMD Zen 3, with gcc 12, for the packed presets, the
  transforms and the largest rings.
- [D] `armdsp`, by its instruction count under qemu, with gcc 12 and clang 14.
- [E] the time that `emit` itself takes, on the same machines.

The cycles of single primitives stand with those primitives, in `targets/`.
"""

# The processor that the model assumes: a common L1 data cache. These are not tuned.
CACHE_BYTES = 1 << 15
CACHE_WAYS = 8
CACHE_LINE_BYTES = 64
CACHE_ALIAS_BYTES = 2048  # arrays a multiple of this apart compete for few of the cache's sets

# Which lanes are tried.
TINY_RING = 8  # coefficients, up to which vectors would mostly wait for each other [B]
CRAMPED_MODULUS = 1 << 28  # above it, 32-bit lanes reduce all the time, so wider ones are tried [B]
MOST_CRAMPED_SIZE = 1 << 14  # above it, wider lanes lose more by the memory that they take [C]
FILLED_TILES = 4  # a ring that fills so many transposed tiles has no use for shorter vectors [B]
FAIR_LANES = 1.25  # lanes are compiled if their estimate is within this factor of the best [B]
# Zen 4 splits a 512-bit vector in two. These are its times for `avx512` over `avx2`, divided by the
# same ratio of the model's counts: 1.51 to 1.67 for sntrup761, ML-DSA and a 30-bit NTT, and 1.88
# for NTRU-HRSS, whose lanes wrap round and so gain nothing from the new instructions.
AVX512_SLOWNESS, AVX512_WRAPPING_SLOWNESS = 1.6, 1.9

# Which plans the search lists.
KEPT_PLANS = 5  # for each subproblem [A]
MAX_SCHOOLBOOK = 20  # the size up to which a schoolbook product is tried [A]
MOST_PADDING = 1.15  # times the size, to make blocks of whole vectors [B]
LARGE_RING = 8192  # above this size, code is made quickly only if coefficients form long runs [E]
UNEVEN_HANDICAP = 1.04  # on packed words, for each further size that a step leaves code for [C]
MAX_RUNNING_SUM = 200  # words, up to which Toom-3 modulo 2 is tried [C, E]
SQUARE_BLOCKS = 8  # a packed square may be padded to so many equal blocks, one for each lane

# Which of those plans are compiled, or compiled and timed: how many, and within which factor of
# the least estimate.
COUNTED, COUNTED_WITHIN = 6, 1.2  # [A]
TIMED, TIMED_WITHIN = 16, 2  # [A]
FALLBACKS, FALLBACKS_WITHIN = 24, 4  # while no counted plan fits the target's code size [A]
SMALL_PRODUCT = 256  # coefficients, up to which a target may limit its buffers; not tuned
FAMILY_HANDICAP = 0.08  # added to an estimate for each better plan with the same kinds of step [A]
COUNTED_COEFFICIENTS = 7000  # in all counted plans together [E]
PACKED_EFFORT = 3  # a packed word counts as so many of those [E]
TERMS_PER_RING = 20  # of a ring's polynomial, which make a plan take as long again to compile [E]

# The estimate, in cycles unless it says otherwise.
WRITING_CYCLES = 0.7  # for each vector that a level's forward half writes [A]
READING_CYCLES = 0.2  # for each vector that its backward half reads [A]
MERGING_CYCLES = 0.6  # for each vector of its result [A]
GATHERING_CYCLES = 1.5  # for each lane that a step with a stride has to sort [A]
REMAINDER_CYCLES = 2.5  # for each pair of a lift's moduli and each vector of the result [A]
CALL_CYCLES = 5  # [A]
KERNEL_CYCLES = 1.3  # to load and store, for each word of a packed kernel's size [C]
LAYERS_IN_A_SWEEP = 3  # of two branches each [A]
FUSED_SHARE = 0.9  # of a step's cycles, if it can join the level above it [B]
SHORT_SUM = 4  # products, up to which a kernel's sums end more cheaply [A]
SPILL_FREE_SIZE, SPILL_DOUBLING = 8, 40  # so much above the first, a product costs double [A]
TIGHT_SPARE_FACTOR = 8  # with no more room than this times q, every sum is reduced [A]
MOST_ROTATION_PENALTY, ROTATION_PENALTY = 1.5, 3  # for rotations by parts of a vector [A]
MAX_SIDE_BY_SIDE = 256  # products, after which the code must transpose [A]

# The count of a compiled program.
LOOP_ENTRY_ITERATIONS = 2  # what it costs to start and leave a loop [A]
UNCACHED_SLOWNESS = 1.15  # if the buffers take more than twice the L1 cache [B]

# How a tree is cut into functions.
KERNEL_OPERATIONS = 21  # for each register, in a subtree that becomes one block [A, B]
UNEVEN_LAYERS = 0.7  # by which a level may exceed its equal share [A]
MOST_BRANCHES_ALONG = 16  # in a level that fills the lanes below it, even if registers spill [B]
MAX_UNROLLED_PRODUCTS = 400  # in a kernel; with more it loops over its sums [A]
TERMS_PER_ITERATION = 8  # in such a loop [A]
MAX_KEPT_VECTOR = 4  # a transformed vector is kept if it takes at most so many matrices [A]

# How a linear map is cut into loops.
MAX_COMPONENT = 260  # operations, loads and stores in one loop's body [A]
MAX_COMPONENT_LOADS = 32  # [A]
MAX_SWEEP = 1200  # operations in all loops of one sweep [A]
MAX_SWEEP_LAYERS = 100  # that are tried as a single sweep [E]
TOLERATED_WASTE = 1.5  # a sweep's cost over what it would be with every vector full [A]
CODE_WEIGHT = 0.25  # of a loop's body, relative to one run of it [A]
BLENDING_WEIGHT = 1.5  # more runs, for a part of a vector whose stores have to be blended [A]
MAX_CUT_ROUNDS = 200  # in which the cuts between runs spread, before runs are given up [E]

# From so many constants on, a table is computed from two short ones. That took 2% to 5% longer for
# a product, and 15% for a transform, so it is left to the tables that would take megabytes. [C]
FACTORED_TABLE = 20_000
LONG_TABLE = 3000  # constants, from which on doubles store one word for each, and not two [C]

# Where values are reduced.
CLOSE_ENOUGH = 0.7  # of q: a dearer reduction is not worth it if a cheap one gets so near 0 [A]
STORES_PER_OUTLIER = 8  # a block reduces its wide sums early if they are as rare as this [B]
IFMA_RESERVE = 32  # times q is added to a value; each layer of an NTT uses up one [B]
IFMA_MOST_HALVINGS = 1  # of a range by conditional subtraction, before a reduction is cheaper [B]

# How the instructions of a block are interleaved.
LOOKAHEAD = 60  # instructions [C]
SPARE_REGISTERS = 5  # for constants, and for the values inside a primitive [C]
PRODUCT_LATENCY = 4  # more cycles, for each of up to two products in a row within a primitive [C]

MOST_UNROLLED = 480  # instructions of a loop that is unrolled for a core that runs in order [D]
