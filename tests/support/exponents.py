"""Exponents for inversion, with the lengths in addchain's table: its own, and the best known."""

EXPONENTS = {
    "Curve25519 field": (2**255 - 21, 266, 265),
    "P-256 field": (2**256 - 2**224 + 2**192 + 2**96 - 4, 266, 266),
    "P-384 field": (2**384 - 2**128 - 2**96 + 2**32 - 4, 397, 396),
    "secp256k1 field": (2**256 - 2**32 - 980, 269, 269),
    "Curve25519 scalar": (2**252 + 0x14DEF9DEA2F79CD65812631A5CF5D3EB, 283, 284),
    "P-256 scalar": (0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC63254F, 294, 292),
    "P-384 scalar": (
        2**384 - 2**192 + 0xC7634D81F4372DDF581A0DB248B0A77AECEC196ACCC52971,
        434,
        433,
    ),
    "secp256k1 scalar": (2**256 - 2**129 + 0xBAAEDCE6AF48A03BBFD25E8CD036413F, 293, 290),
}
