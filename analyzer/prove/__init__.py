"""Proves emitted C right for all inputs. docs/proof.md has the argument."""
