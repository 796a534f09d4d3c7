"""The compiled parts. They allocate nothing; their callers pass in workspaces."""
