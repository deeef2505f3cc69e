"""The algorithms, a step to a file. `step.py` says what a step is."""
