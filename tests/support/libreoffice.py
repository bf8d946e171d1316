"""Has LibreOffice work workbooks out afresh. One run takes many files, as starting it is slow."""

import csv
import io
import os
import re
import shutil
import subprocess
import zipfile
from contextlib import suppress
from datetime import datetime

import openpyxl
import pytest

from statements.resources import TEMPLATES

_ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>"""
# Every sheet as UTF-8 CSV, numbers unformatted. It takes half as long as writing an xlsx.
_AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,false,false,false,false,-1"


class Workbook:
    """The values stored in an xlsx. `book["name"]` is the cell with that defined name."""

    def __init__(self, content):
        self._book = openpyxl.load_workbook(io.BytesIO(content), data_only=True, read_only=True)
        self.titles = self._book.sheetnames

    def __getitem__(self, name):
        ((title, address),) = self._book.defined_names[name].destinations
        row, column = openpyxl.utils.coordinate_to_tuple(address.replace("$", ""))
        return self.rows(title)[row - 1][column - 1]

    def rows(self, title):
        return list(self._book[title].values)

    def words(self, title):
        return " ".join(str(cell) for row in self.rows(title) for cell in row if cell is not None)


class _Recalculated(Workbook):
    """Its names are the xlsx's, and its values LibreOffice's."""

    def __init__(self, path):
        super().__init__(path.read_bytes())
        self._path = path

    def rows(self, title):
        path = self._path.with_name(f"{self._path.stem}-{title}.csv")
        with path.open(encoding="utf-8", newline="") as file:
            return [tuple(map(_value, row)) for row in csv.reader(file)]


def _value(text):
    for read in (int, float, _rate, datetime.fromisoformat):
        with suppress(ValueError):
            return read(text)
    return text or None


def _rate(text):
    return float(text.removesuffix("%")) / 100


def typed_over(content, changes):
    """As a user would change it. A key is a defined name, or a sheet and the value to replace."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    for where, value in changes.items():
        if isinstance(where, str):
            ((title, address),) = book.defined_names[where].destinations
            book[title][address.replace("$", "")] = value
        else:
            title, old = where
            next(cell for row in book[title] for cell in row if cell.value == old).value = value
    changed = io.BytesIO()
    book.save(changed)
    return changed.getvalue()


def recalculated(contents, folder):
    """Takes and gives workbooks by key. Cached values are spoilt first, so none can get through."""
    profile = folder / "profile"
    (profile / "user").mkdir(parents=True)
    settings = profile / "user" / "registrymodifications.xcu"
    settings.write_text(_ALWAYS_RECALCULATE, encoding="utf-8")
    names = {key: f"{number}.xlsx" for number, key in enumerate(contents)}
    for key, name in names.items():
        _write_spoilt(contents[key], folder / name)
    _convert(names.values(), _AS_CSV, folder)
    return {key: _Recalculated(folder / name) for key, name in names.items()}


def as_pdfs(files, folder):
    """Opens each file, given by name, and prints it."""
    for name, content in files.items():
        (folder / name).write_bytes(content)
    # A machine may have no Korean font of its own.
    fonts = (
        f"<fontconfig><dir>{TEMPLATES / 'fonts'}</dir><cachedir>{folder}</cachedir></fontconfig>"
    )
    (folder / "fonts.conf").write_text(fonts, encoding="utf-8")
    _convert(files, "pdf", folder, FONTCONFIG_FILE=str(folder / "fonts.conf"))
    return {name: (folder / name).with_suffix(".pdf").read_bytes() for name in files}


def _convert(names, target, folder, **variables):
    soffice = os.environ.get("ILIM_TEST_SOFFICE") or shutil.which("soffice")
    if not soffice:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("put LibreOffice's soffice on PATH, or name it in ILIM_TEST_SOFFICE")
    command = [soffice, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", target, *names]
    subprocess.run(
        command,
        cwd=folder,
        env=os.environ | variables,
        check=True,
        capture_output=True,
        timeout=600,
    )


def _write_spoilt(content, path):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f><v>-7</v>", source.read(name)))
