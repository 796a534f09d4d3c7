"""Lagrangian bounds: the choice of a design, the prices of rules, and the ascent."""
