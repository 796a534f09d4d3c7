"""From problems and results to workbooks and CSV files."""
