"""Reads the files and rows that users give into tables."""
