"""Scenarios side by side, as a page, a workbook or a file of rows."""
