"""Bounds and proofs for supply coverage. The formulation is in `surgeplan_evaluation.coverage`."""
