"""Changed copies of a problem, which remember what was changed."""
