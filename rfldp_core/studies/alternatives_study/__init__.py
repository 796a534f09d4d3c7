"""`alternatives`: what it costs to decide each site the other way."""
