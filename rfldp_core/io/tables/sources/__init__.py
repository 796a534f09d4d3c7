"""From workbooks, CSV files and data frames to grids of cells."""
