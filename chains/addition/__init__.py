"""Addition chains: bounds, heuristics and the exact search."""
