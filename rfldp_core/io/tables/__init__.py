"""Workbooks, folders of CSV files and data frames.

Reading runs from `sources` of grids, through `cells` under named columns, to an `instance`.
`output` writes sheets to a workbook or a folder.
"""
