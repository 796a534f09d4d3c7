"""Searching designs: repair, neighbours, completion and local search."""
