"""The inner loops of the chain searches. `chains.jit` runs them."""
