"""Discrete-event runs of dispensing sites."""
