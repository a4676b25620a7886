"""Epidemics, and phased schedules under random demand."""
