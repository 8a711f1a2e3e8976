"""Prints, as JSON, what openpyxl finds in the workbook that is named."""

import json
import sys

import openpyxl
from openpyxl.utils.escape import unescape

book = openpyxl.load_workbook(sys.argv[1])
sheet = book.active
rows = list(sheet.iter_rows())
found = {
    "sheets": book.sheetnames,
    # openpyxl leaves it to its caller to undo `_x000D_` and its kin.
    "rows": [
        "|".join(f"{it.data_type} {unescape(str(it.value))}" for it in row)
        for row in rows
    ],
    "formats": "|".join(cell.number_format for cell in rows[1]),
    "frozen": sheet.freeze_panes,
    "bold": sorted({cell.row for row in rows for cell in row if cell.font.bold}),
    "links": sum(cell.hyperlink is not None for row in rows for cell in row),
    "start_fits": sheet.column_dimensions["D"].width > len(sheet["D2"].number_format),
}
print(json.dumps(found))
