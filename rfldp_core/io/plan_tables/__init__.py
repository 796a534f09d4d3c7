"""From the tables of a result, which a planner may have edited, to a plan."""
