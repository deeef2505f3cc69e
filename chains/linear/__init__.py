"""Straight-line programs for linear maps: their text and their search."""
