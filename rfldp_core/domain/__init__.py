"""Problems, plans and results, and the one place where a plan is checked and priced."""
