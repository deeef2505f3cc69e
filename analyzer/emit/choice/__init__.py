"""Picks a plan for a workload and a target, by a model or by the clock."""
