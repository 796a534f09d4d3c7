"""The compiled loops. Each module keeps its named tuples of arrays beside its code."""
