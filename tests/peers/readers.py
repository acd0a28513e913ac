"""Reads each output format back with a program that is not ours.

Usage: readers.py HDPS. Needs openpyxl and pyarrow.
"""

import csv
import json
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import pyarrow.parquet
from openpyxl import load_workbook

Rows = list[list[object]]

PROJECT = """
<PROJECT xmlns="urn:HDPS">
  <RUN STOP="2" SAVE_EVERY="1" RECORD="third, tiny, cost, note, gap"/>
  <SET NAME="Odd" OF='a"); DROP TABLE results; --'/>
  <MODEL NAME="Sample" TYPE="CALCULATION">
    <MODEL>
      <FORMULA NAME="third" IS="time / 3" UNIT="kg"/>
      <FORMULA NAME="tiny" IS="-5e-324 * time"/>
      <FORMULA NAME="cost" OVER="Odd" IS="1e300"/>
      <FORMULA NAME="note" IS="choose(time + 1, '=1+1', '007', 'é, &quot;&lt;&amp;')"/>
      <FORMULA NAME="gap" IS="mean(x for x in [1] if time = 1)"/>
    </MODEL>
  </MODEL>
</PROJECT>
"""
EXPECTED: Rows = [
    ["time", "third", "tiny", 'cost[a"); DROP TABLE results; --]', "note", "gap"],
    [0, 0, 0, 1e300, "=1+1", None],
    [1, 1 / 3, -5e-324, 1e300, "007", 1],
    [2, 2 / 3, -1e-323, 1e300, 'é, "<&', None],
]


def read_text(path: Path) -> Rows:
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, delimiter="," if path.suffix == ".csv" else "\t")
    assert rows[0][4] == "'=1+1", "a spreadsheet would run this"

    def value(name: str, text: str) -> object:
        if name == "note":
            return text.removeprefix("'")
        return float(text) if text else None

    return [[*header], *([*map(value, header, row)] for row in rows)]


def from_records(records: list[dict[str, object]]) -> Rows:
    return [[*records[0]], *([*record.values()] for record in records)]


def read_json(path: Path) -> Rows:
    return from_records(json.loads(path.read_text(encoding="utf-8")))


def read_parquet(path: Path) -> Rows:
    table = pyarrow.parquet.read_table(path)
    assert table.schema.metadata[b"unit:third"] == b"kg"
    return from_records(table.to_pylist())


def read_xlsx(path: Path) -> Rows:
    book = load_workbook(path)
    rows = [*book["results"].iter_rows()]
    assert all(cell.data_type != "f" for row in rows for cell in row), "a formula"
    assert book["columns"]["B2"].value == "kg"
    return [[cell.value for cell in row] for row in rows]


def read_sqlite(path: Path) -> Rows:
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        rows = database.execute("SELECT * FROM results")
        return [[column[0] for column in rows.description], *([*row] for row in rows)]


READERS: dict[str, Callable[[Path], Rows]] = {
    "out.csv": read_text,
    "out.tsv": read_text,
    "out.json": read_json,
    "out.parquet": read_parquet,
    "out.xlsx": read_xlsx,
    "out.sqlite": read_sqlite,
}


def main(hdps: str) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "project.xml").write_text(PROJECT, encoding="utf-8")
        outputs = [word for file in READERS for word in ("-o", str(folder / file))]
        subprocess.run([hdps, "run", str(folder / "project.xml"), *outputs], check=True)
        found = {file: read(folder / file) for file, read in READERS.items()}
    differences = [f"{file} holds {rows}" for file, rows in found.items() if rows != EXPECTED]
    print(*differences, f"{len(found)} formats, {len(differences)} differences", sep="\n")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
