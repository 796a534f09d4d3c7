"""The `facility` model: an unreliable site is lost whole, and its customers have backups."""
