"""One plan against another, and above all against today's network."""
