"""The paper: its values, its claims and its two tables."""
