"""Evaluation points, Toom schemes, their design and the shipped ones."""
