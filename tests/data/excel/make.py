"""Writes the workbooks in this folder, and the example's, with other programs than ours.

pip install openpyxl xlsxwriter pandas pyxlsbwriter msoffcrypto-tool
apt-get install libreoffice-calc-nogui
"""

import csv
import subprocess
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import pandas
import xlsxwriter
from msoffcrypto.format.ooxml import OOXMLFile
from pyxlsbwriter import XlsbWriter

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[2] / "examples" / "data"

HEADER = ["Team", "Zip", "Day", "Start", "Clock", "Took", "Price", "Paid", "Note"]
ROWS = [
    [
        "North",
        "00123",
        date(2020, 12, 31),
        datetime(2021, 3, 4, 5, 6, 7),
        time(8, 30),
        timedelta(hours=36),
        19.99,
        True,
        "two\nlines",
    ],
    [
        None,
        "75001",
        date(1904, 3, 1),
        datetime(1999, 12, 31, 23, 59, 59),
        time(23, 59, 59),
        timedelta(minutes=90),
        "=G4+0.01",
        False,
        "é <&>",
    ],
]


def convert(source: Path, extension: str, name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        profile = f"-env:UserInstallation={Path(folder).as_uri()}/profile"
        command = [
            "soffice",
            profile,
            "--headless",
            "--convert-to",
            extension,
            "--outdir",
            folder,
        ]
        subprocess.run([*command, source], check=True)
        (HERE / name).write_bytes(
            (Path(folder) / f"{source.stem}.{extension}").read_bytes()
        )


def shifts() -> None:
    """A hidden sheet, and a table under a title, with a merged cell and a formula."""
    book = openpyxl.Workbook()
    book.active.title = "Settings"
    book.active.append(["key", "value"])
    book.active.sheet_state = "hidden"
    sheet = book.create_sheet("Shifts")
    book.active = sheet
    for row in [["Shifts of the winter"], [], HEADER, *ROWS]:
        sheet.append(row)
    sheet.merge_cells("A4:A5")
    book.save(HERE / "openpyxl.xlsx")
    for extension in ["xlsx", "xls", "ods"]:
        convert(HERE / "openpyxl.xlsx", extension, f"libreoffice.{extension}")
    with (
        open(HERE / "openpyxl.xlsx", "rb") as plain,
        open(HERE / "locked.xlsx", "wb") as locked,
    ):
        OOXMLFile(plain).encrypt("example", locked)


def from_1904() -> None:
    with xlsxwriter.Workbook(
        HERE / "xlsxwriter_1904.xlsx", {"date_1904": True}
    ) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["day", "zip", "double"])
        day, zip_code = (
            book.add_format({"num_format": it}) for it in ["d mmm yyyy", "00000"]
        )
        for row, values in enumerate(
            [(date(2020, 12, 31), 123), (date(1904, 1, 2), 75001)], 1
        ):
            sheet.write_datetime(row, 0, values[0], day)
            sheet.write_number(row, 1, values[1], zip_code)
            sheet.write_formula(row, 2, f"=B{row + 1}*2")


def grouped() -> None:
    index = [("North", "Lille"), ("North", "Metz"), ("South", "Nice")]
    frame = pandas.DataFrame(
        {"sold": [1.5, None, 3.0]},
        index=pandas.MultiIndex.from_tuples(index, names=["region", "city"]),
    )
    frame.to_excel(HERE / "pandas.xlsx", engine="openpyxl")


def binary() -> None:
    with XlsbWriter(str(HERE / "binary.xlsb")) as book:
        book.add_sheet("Data")
        book.write_sheet([["name", "day", "price"], ["é", date(2020, 12, 31), 1.5]])


def example() -> None:
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Ventes"
    for row in [["Ventes par ville"], [], ["Date", "Ville", "Produit", "Prix"]]:
        sheet.append(row)
    with open(EXAMPLES / "ventes.csv", encoding="utf-8") as file:
        sales = list(csv.reader(file))[1:]
    for day, city, product, price in sales:
        sheet.append(
            [date.fromisoformat(day.replace("/", "-")), city, product, float(price)]
        )
    sheet.append(["Total", None, None, sum(float(sale[3]) for sale in sales)])
    book.save(EXAMPLES / "ventes.xlsx")


if __name__ == "__main__":
    shifts()
    from_1904()
    grouped()
    binary()
    example()
