"""A look inside a workbook for what its reader does not tell: its extent, and its errors."""

import html
import io
import re
import zipfile
from typing import TypeAlias
from xml.etree import ElementTree

from daq.tables.options import limit_bytes, limit_cells
from daq.tables.ranges import column_number

# By sheet, then by row and column: an error, or a formula that was never computed.
Failures: TypeAlias = dict[str, dict[tuple[int, int], str]]

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_FAILED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:'
    rb'[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)</v>'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_PART = re.compile(rb"<table:table(-row|-cell|)(\s[^>]*)?>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')
# The BIFF8 records of a formula whose value is an error, and of an error typed in.
_XLS_ERROR = re.compile(
    rb"\x06\x00.{8}\x02\x00.\x00\x00\x00\xff\xff|\x05\x02\x08\x00.{7}\x01", re.DOTALL
)


def inspect_workbook(content: bytes) -> tuple[Failures, bool]:
    """Refuses what would unpack beyond the limits, and finds the cells that failed.

    The flag tells of failed cells whose place is not known, as in xls and ods.
    """
    if not content.startswith(b"PK"):
        return {}, bool(_XLS_ERROR.search(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limit_bytes(sum(member.file_size for member in archive.infolist()))
        if "content.xml" in archive.namelist():
            sheets = archive.read("content.xml")
            limit_cells(_ods_extent(sheets))
            return {}, b'value-type="error"' in sheets
        failures = {}
        cells = 0
        for name, part in _xlsx_parts(archive).items():
            sheet = archive.read(part)
            cells += _xlsx_extent(sheet)
            limit_cells(cells)
            failures[name] = {
                (int(row) - 1, column_number(letters.decode()) - 1): html.unescape(
                    (error or b"=" + formula).decode(errors="replace")
                )
                for letters, row, error, formula in _FAILED_CELL.findall(sheet)
            }
        return failures, False


def _xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and targets[link]
    }


def _xlsx_extent(sheet: bytes) -> int:
    """The reader takes memory for every cell up to the farthest filled one."""
    columns = set()
    rows = 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    return rows * max((column_number(letters.decode()) for letters in columns), default=0)


def _ods_extent(content: bytes) -> int:
    total = row = column = rows = columns = 0
    for part in _ODS_PART.finditer(content):
        attributes = part[2] or b""
        count = int(repeats[1]) if (repeats := _ODS_REPEATS.search(attributes)) else 1
        if part[1] == b"-cell":
            column += count
            if b"value" in attributes:
                rows, columns = row, max(columns, column)
        elif part[1] == b"-row":
            row, column = row + count, 0
        else:
            total, row, rows, columns = total + rows * columns, 0, 0, 0
    return total + rows * columns
