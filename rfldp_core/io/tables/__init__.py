"""Workbooks, folders of CSV files and data frames.

Reading runs from a `source` of `grid`s, through `table`s with named columns, to an `instance` or a
plan. Writing runs from `sheets` to a workbook or a folder.
"""
