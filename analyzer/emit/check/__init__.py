"""Compiles emitted files, holds them against an independent product, and times them."""
