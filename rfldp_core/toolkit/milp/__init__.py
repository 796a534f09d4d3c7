"""MILPs over the sites' options: building them, scaling them and solving them on an engine."""
