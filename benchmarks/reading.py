"""How long `surgeplan read` takes, and how that grows with the file."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.harness import effort, publish, table

HEADER = ["STATEFP", "COUNTYFP", "TRACTCE", "POPULATION", "LATITUDE", "LONGITUDE"]
TARGET_ROWS, TARGET_SECONDS = 250_000, 3


def tracts(count: int) -> list[list[str]]:
    random = np.random.default_rng(0)
    draws = random.integers(0, 9000, count), *random.uniform((30, -110), (45, -80), (count, 2)).T
    return [
        ["06", f"{row // 1000:03}", f"{row:06}", str(people), f"{lat:+.6f}", f"{lon:+011.6f}"]
        for row, (people, lat, lon) in enumerate(zip(*draws, strict=True))
    ]


def census(path: Path, count: int) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([HEADER, *tracts(count)])


def european(path: Path, count: int) -> None:
    rows = ([*r[:3], f"{int(r[3]):,}", *r[4:]] for r in tracts(count))
    lines = ["Tracts", "", *map(";".join, [HEADER, *rows]), "", "Source: synthetic"]
    path.write_text("\n".join(lines).translate(str.maketrans(".,", ",.")), "utf-16")


def workbook(path: Path, count: int) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for at, row in enumerate(tracts(count), 1):
            sheet.write_row(at, 0, [*row[:3], *map(float, row[3:])])


def points(path: Path, count: int) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"GEOID": "".join(row[:3]), "POP": int(row[3])},
            "geometry": {"type": "Point", "coordinates": [float(row[5]), float(row[4])]},
        }
        for row in tracts(count)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def matrix(path: Path, count: int) -> None:
    lengths = np.random.default_rng(0).uniform(0, 99, count).tolist()
    rows = (f"Z{at // 100},S{at % 100},{length:.4f}" for at, length in enumerate(lengths))
    path.write_text("\n".join(["zone,site,distance", *rows]))


def seconds_to_read(write: Callable[[Path, int], None], count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "table"), count)
        role = "matrix" if write is matrix else "zones"
        command = [sys.executable, "-m", "surgeplan", "read", str(path), "--as", role]
        start = time.monotonic()
        printed = subprocess.run(command, capture_output=True, check=True).stdout
        seconds = time.monotonic() - start
    assert printed.count(b"\n") == count + 1
    return seconds


def main() -> None:
    most = {"quick": 2000, "standard": TARGET_ROWS, "full": TARGET_ROWS}[effort()]
    slow_to_write = most if effort() == "full" else most // 5
    kinds = [
        ("CSV as the Census gives it", census, most),
        ("UTF-16, semicolons, decimal commas, title and footer", european, most),
        ("Long matrix in CSV", matrix, most),
        ("Excel workbook", workbook, slow_to_write),
        ("GeoJSON points", points, slow_to_write),
    ]
    start_up, rows = seconds_to_read(census, 10), []
    for name, write, count in kinds:
        small, large = (seconds_to_read(write, size) for size in (count // 10, count))
        rows.append([name, f"{count:,}", f"{large:.2f}", f"{small:.2f}", f"{large / small:.1f}"])
    publish(
        "reading",
        "Reading files",
        "One run of `surgeplan read` on each synthetic file, timed as a whole process: starting "
        f"({start_up:.2f} s, with ten rows), reading, checking, and printing every row. The aim is "
        f"{TARGET_ROWS:,} rows of CSV in under {TARGET_SECONDS} s.",
        table(["File", "Rows", "Seconds", "Seconds for a tenth", "Ratio"], rows),
    )


if __name__ == "__main__":
    main()
