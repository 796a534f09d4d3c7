"""Tables as lists of rows, and the ways that the tests save them."""

import csv
import io

from rfldp_core import read, write
from rfldp_core.io.template import template


def towns(**changes):
    """A small instance by table, with some tables changed, or left out by None."""
    tables = {
        "customers": [["id", "demand", "x", "y"], ["A", 10, 0, 0], ["B", 20, 3, 4], ["C", 5, 6, 8]],
        "sites": [
            ["id", "x", "y", "capacity", "fixed_cost", "reliable_cost", "failure_probability"],
            ["North", 0, 0, 40, 7, 30, 0.1],
            ["South", 6, 8, 50, 9, 40, 0.2],
        ],
        "settings": [["key", "value"], ["cost_per_distance", 2]],
    }
    return {name: rows for name, rows in (tables | changes).items() if rows is not None}


def save_csv(folder, tables, encoding="utf-8", suffix=".csv", **dialect):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text, **dialect).writerows(rows)
        (folder / f"{name}{suffix}").write_bytes(text.getvalue().encode(encoding))
    return folder


def load_csv(folder):
    return {
        path.stem: list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
        for path in sorted(folder.glob("*.csv"))
    }


def save_xlsx(path, tables):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def read_towns(folder, changes=None, **options):
    return read(save_csv(folder / "towns", towns(**changes or {})), **options)


def template_tables(folder, model):
    write(template(model), folder / "template")
    return load_csv(folder / "template")
