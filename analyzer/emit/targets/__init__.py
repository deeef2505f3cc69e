"""A record for each target: its lanes, and the C and the cost of each primitive."""
