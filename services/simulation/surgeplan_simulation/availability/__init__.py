"""Ambulances as a loss system: a call takes the closest free unit within reach, or is lost.

A zone's *risk* is the chance that a call finds no unit free there, or 1 less its availability.
Time is counted in mean service times.
"""
