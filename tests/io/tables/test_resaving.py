"""However the template's tables are saved again, they give the same problem."""

import csv
import re
from decimal import Decimal

import pytest
from tabular import save_csv, save_xlsx, template_tables

from rfldp_core import read
from rfldp_core.io.template import template

NUMBER = re.compile(r"-?\d+(\.\d+)?")
SHARES, MONEY = ("failure_probability", "capacity_loss"), ("fixed_cost", "reliable_cost")


def numbers(spell, only=None):
    def change(name, rows):
        return [
            [
                spell(cell) if NUMBER.fullmatch(cell) and (not only or title in only) else cell
                for title, cell in zip(rows[0], row, strict=True)
            ]
            for row in rows
        ]

    return change


def grouped(thousands, point):
    return numbers(lambda cell: f"{Decimal(cell):,}".translate({44: thousands, 46: point}))


def totals(label, columns=None):
    def change(name, rows):
        if name not in ("customers", "sites"):
            return rows
        sums = [
            str(sum(Decimal(row[at]) for row in rows[1:]))
            if NUMBER.fullmatch(rows[1][at]) and (not columns or title in columns)
            else ""
            for at, title in enumerate(rows[0])
        ]
        return [*rows, [label, *sums[1:]]]

    return change


def flags(yes, no):
    return lambda name, rows: [[{"yes": yes, "no": no}.get(c, c) for c in row] for row in rows]


CHANGES = {
    "unchanged": lambda name, rows: rows,
    "decimal commas": numbers(lambda cell: cell.replace(".", ",")),
    "thousands commas": grouped(",", "."),
    "thousands points": grouped(".", ","),
    "thousands spaces": grouped("\u202f", ","),
    "thousands apostrophes": grouped("\u2019", "."),
    "three decimals": numbers(lambda cell: f"{Decimal(cell):.3f}"),
    "exponents": numbers(lambda cell: f"{Decimal(cell):E}"),
    "dollars": numbers(lambda cell: f"${Decimal(cell):,.2f}", MONEY),
    "euros": numbers(lambda cell: f"{Decimal(cell):,} €".replace(",", " "), MONEY),
    "currency codes": numbers(lambda cell: f"CHF {cell}", MONEY),
    "percent signs": numbers(lambda cell: f"{Decimal(cell) * 100} %", SHARES),
    "typographic minus": numbers(lambda cell: cell.replace("-", "\u2212")),
    "bracketed minus": numbers(lambda cell: re.sub("-(.*)", r"(\1)", cell)),
    "stray spaces": lambda name, rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "upper-case header": lambda name, rows: [[c.upper() for c in rows[0]], *rows[1:]],
    "header in words": lambda name, rows: [
        [c.replace("_", " ").title() for c in rows[0]],
        *rows[1:],
    ],
    "units in header": lambda name, rows: [[f"{c} (2025)" for c in rows[0]], *rows[1:]],
    "title": lambda name, rows: [[f"Our {name}, 2025; draft"], [], ["Owner", "Planning"], *rows],
    "empty rows": lambda name, rows: [*rows[:2], [], [" ", ""], *rows[2:], [""] * 3],
    "empty first column": lambda name, rows: [["", *row] for row in rows],
    "extra column": lambda name, rows: [
        [*rows[0], "Remarks"],
        *([*r, "a, b; c"] for r in rows[1:]),
    ],
    "columns reversed": lambda name, rows: [row[::-1] for row in rows],
    "totals of all": totals("Total"),
    "totals of some": totals("GRAND TOTAL:", ("demand", "capacity")),
    "totals with a longer label": totals("Total (all regions)", ("demand", "capacity")),
    "totals without label": totals("", ("demand", "capacity")),
    "footnote": lambda name, rows: [*rows, ["Source: our accounts"]],
    "flags as x": flags("x", ""),
    "flags as digits": flags("1", "0"),
    "flags as words": flags("TRUE", "False"),
}


@pytest.fixture(scope="module", params=["facility", "link"])
def original(request, tmp_path_factory):
    return template(request.param), template_tables(tmp_path_factory.mktemp("t"), request.param)


def changed(tables, kind):
    return {name: CHANGES[kind](name, rows) for name, rows in tables.items()}


@pytest.mark.parametrize("kind", CHANGES)
def test_csv_files_under_every_separator(original, tmp_path, kind):
    problem, tables = original
    for at, separator in enumerate(",;\t"):
        assert (
            read(save_csv(tmp_path / str(at), changed(tables, kind), delimiter=separator))
            == problem
        )


@pytest.mark.parametrize("kind", ["thousands points", "percent signs", "title", "totals of all"])
def test_workbooks_of_text(original, tmp_path, kind):
    problem, tables = original
    assert read(save_xlsx(tmp_path / "a.xlsx", changed(tables, kind))) == problem


@pytest.mark.parametrize(
    "saving",
    [
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16", "delimiter": "\t", "suffix": ".txt"},
        {"encoding": "utf-16-le"},
        {"encoding": "utf-16-be"},
        {"quoting": csv.QUOTE_ALL},
        {"lineterminator": "\r"},
        {"delimiter": "|", "suffix": ".CSV"},
        {"delimiter": "\t", "suffix": ".tsv"},
    ],
    ids=str,
)
def test_encodings_and_dialects(original, tmp_path, saving):
    problem, tables = original
    assert read(save_csv(tmp_path / "a", tables, **saving)) == problem


@pytest.mark.filterwarnings("ignore::rfldp_core.InputWarning")
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zürich", "Besançon", "São Paulo", "Århus"]),
        ("cp1250", ["Łódź", "Wrocław", "Białystok", "Poznań"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Казань"]),
        ("cp932", ["東京センター", "大阪センター", "名古屋倉庫", "さいたま"]),
    ],
)
def test_code_pages_are_worked_out_and_named(original, tmp_path, encoding, names):
    _, tables = original
    header, *rows = tables["sites"]
    sites = [header, *([name, *row[1:]] for name, row in zip(names, rows, strict=True))]
    folder = save_csv(tmp_path / "a", tables | {"sites": sites}, encoding=encoding)
    assert list(read(folder).site_ids) == names == list(read(folder, encoding=encoding).site_ids)
    assert f"text read as {encoding}" in " ".join(read(folder).notes)


def test_excels_separator_line(original, tmp_path):
    problem, tables = original
    for path in save_csv(tmp_path / "a", tables, delimiter=";").iterdir():
        path.write_bytes(b"sep=;\r\n" + path.read_bytes())
    assert read(tmp_path / "a") == problem
