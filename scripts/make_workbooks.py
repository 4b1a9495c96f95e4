#!/usr/bin/env python3
"""Writes the workbooks of tests/tables. Needs openpyxl and odfpy."""

from pathlib import Path

import openpyxl
from odf import opendocument, table, text

Sheet = list[list[str | float | None]]

# The steel's table is off the corner, with a row of units and a number stored as text.
SHEETS: dict[str, Sheet] = {
    "Losses": [["f (Hz)", "P (W/kg)"], [50, 1.1], [400, 18.5]],
    "Steel": [
        ["Sheet steel at 20 °C"],
        [],
        [None, "H", "B", "µr"],
        [None, "kA/m", "T"],
        [None, 0.12, 0.6, 3979],
        [None, 0.3, "1.1", 2918],
        [None, 2, 1.5, 597],
        [None, 30, 1.9, 50],
        [],
        [None, "Typical values"],
    ],
    "Ferrite": [["H (A/m)", "B (mT)"], [50, 250], [1000, 480]],
}


def write_xlsx(path: Path, names: list[str]) -> None:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name in names:
        sheet = book.create_sheet(name)
        for row in SHEETS[name]:
            sheet.append(row)
    # A stray cell in the farthest corner must cost no memory.
    book["Steel"]["XFD1048576"] = "x"
    book.save(path)


def write_ods(path: Path, names: list[str]) -> None:
    book = opendocument.OpenDocumentSpreadsheet()
    for name in names:
        sheet = table.Table(name=name)
        for values in SHEETS[name]:
            row = table.TableRow()
            for value in values or [None]:
                if isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                else:
                    cell = (
                        table.TableCell()
                        if value is None
                        else table.TableCell(valuetype="float", value=value)
                    )
                row.addElement(cell)
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent.parent / "tests/tables"
    write_xlsx(folder / "datasheet.xlsx", ["Losses", "Steel"])
    write_ods(folder / "two-materials.ods", ["Losses", "Steel", "Ferrite"])
