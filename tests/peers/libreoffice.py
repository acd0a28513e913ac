"""Compares hdps with LibreOffice's recalculation of the formulas in workbook-formulas.tsv.

Usage: libreoffice.py HDPS. Needs openpyxl, and soffice on the path.
"""

import csv
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from openpyxl import Workbook, load_workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

HERE = Path(__file__).parent
ERROR = "(an error)"


@dataclass
class Case:
    formula: str
    expected: str
    # Why LibreOffice is no judge of this one, if it is not.
    exception: str = ""


def read_cases() -> list[Case]:
    lines = (HERE / "workbook-formulas.tsv").read_text(encoding="utf-8").splitlines()
    return [Case(*line.split("\t")) for line in lines if not line.startswith("#")]


def cell_value(text: str) -> str | float | bool | None:
    if text in ("", "TRUE"):
        return True if text else None
    try:
        return float(text)
    except ValueError:
        return text.removeprefix("'")


def write_workbook(path: Path, cases: list[Case]) -> None:
    book = Workbook()
    results = book.worksheets[0]
    results.title = "Results"
    data = book.create_sheet("Data")
    for line in (HERE / "workbook-cells.txt").read_text(encoding="utf-8").splitlines():
        data.append([cell_value(text) for text in line.split("|")])
    book.create_sheet("More")["B2"] = 0.05
    book.create_sheet("Other sheet")["A1"] = 200
    names = {"rate": "More!$B$2", "bands": "Data!$A$8:$C$11"}
    for row, case in enumerate(cases, 1):
        formula = f'=IFERROR({case.formula.strip("{}")},"{ERROR}")'
        is_array = case.formula.startswith("{")
        results[f"A{row}"] = ArrayFormula(f"A{row}", formula) if is_array else formula
        names[f"case_{row}"] = f"Results!$A${row}"
    for name, cells in names.items():
        book.defined_names[name] = DefinedName(name, attr_text=cells)
    book.save(path)


def recalculate(path: Path) -> Path:
    folder = path.parent / "recalculated"
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", str(folder), str(path)]
    subprocess.run(["soffice", profile, *convert], check=True, capture_output=True)
    return folder / path.name


def saved_results(path: Path) -> list[str]:
    values = [row[0].value for row in load_workbook(path, data_only=True)["Results"].iter_rows()]
    return [str(int(value) if isinstance(value, bool) else value) for value in values]


def hdps_results(hdps: str, path: Path, count: int) -> list[str]:
    run = subprocess.run([hdps, "run", path, "-o", "-"], stdout=subprocess.PIPE, check=True)
    row = next(csv.DictReader(run.stdout.decode().splitlines()))
    return [row[f"case_{number}"] for number in range(1, count + 1)]


def agree(a: str, b: str) -> bool:
    try:
        return math.isclose(float(a), float(b), rel_tol=1e-9)
    except ValueError:
        return a == b


def main(hdps: str) -> int:
    cases = [case for case in read_cases() if not case.exception]
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / "formulas.xlsx"
        write_workbook(written, cases)
        saved = recalculate(written)
        answers = {
            "LibreOffice": saved_results(saved),
            "hdps": hdps_results(hdps, written, len(cases)),
            "hdps, from LibreOffice's file": hdps_results(hdps, saved, len(cases)),
        }
    differences = [
        f"{case.formula}: {who} gives {result}, not {case.expected}"
        for who, results in answers.items()
        for case, result in zip(cases, results, strict=True)
        if not agree(result, case.expected)
    ]
    print(*differences, f"{len(cases)} formulas, {len(differences)} differences", sep="\n")
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
