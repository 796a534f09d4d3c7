"""The default solver beside HiGHS, SCIP and CP-SAT, and alone where they are out of reach."""
