"""C from a plan. It knows words, bounds, vectors and loops, and no algorithm of its own."""
