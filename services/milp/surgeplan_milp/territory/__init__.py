"""The integer programs of Lin (2014): the start, the restarts and the deterministic model."""
