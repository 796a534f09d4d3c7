"""Scenarios: several what-ifs on one instance, solved and set side by side."""
