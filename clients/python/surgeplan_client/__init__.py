"""A light client for a surgeplan gateway."""
