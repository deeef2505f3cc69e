"""Addition chains, linear programs and their search. The names in `__all__` are public."""

from chains.addition.chain import Chain
from chains.addition.search import ChainResult, shortest_chain

__all__ = ["Chain", "ChainResult", "shortest_chain"]
