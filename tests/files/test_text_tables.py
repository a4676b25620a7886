import csv
import gzip
import io
import json

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.tables import as_text, as_workbook, as_zip, codes

HEADER = ["id", "name", "lat", "lon", "demand"]
ROWS = [
    ["01001", "Peña, Hall", 33.4512, -112.0701, 1234],
    ["06037", "Café", 33.5, -112.125, 950],
    ["7", 'The "Dome"', 33.61, -111.9, 12500],
]
EXPECTED = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
CLEAN = as_text([HEADER, *ROWS])


def spelled(spell, separator):
    return as_text([HEADER, *([*row[:2], *map(spell, row[2:])] for row in ROWS)], separator)


def german(number):
    return f"{number:,}".translate(str.maketrans(".,", ",."))


SAVED = {
    **{page: CLEAN.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{page: CLEAN.encode(page) for page in ("cp1252", "mac_roman", "cp850")},
    **{f"separator {mark!r}": as_text([HEADER, *ROWS], mark) for mark in ";\t|"},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "declared separator": "sep=;\n" + as_text([HEADER, *ROWS], ";"),
    "all quoted": as_text([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "decimal comma": spelled(german, ";"),
    "decimal comma, quoted": spelled(german, ","),
    "thousands": spelled("{:,}".format, ","),
    "thin spaces": spelled(lambda n: f"{n:,}".replace(",", "\u202f"), "\t"),
    "true minus": CLEAN.replace("-", "\u2212"),
    "padded": as_text([[f" {cell} " for cell in row] for row in (HEADER, *ROWS)]),
    "other headings": as_text([["GEOID", "Site Name", "Latitude", "LONG", "Population"], *ROWS]),
    "title": "Zones, 2024\n\n" + CLEAN,
    "padded title": "Zones,,,,\n,,,,\n" + CLEAN,
    "comment": '# From the "county, 2024\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "empty columns": as_text([["", *row, "", ""] for row in (HEADER, *ROWS)]),
    "total": CLEAN + "Total,,,,14684\n",
    "unlabelled total": CLEAN + ",,,,14684\n",
    "footer": CLEAN + "\nSource: the county\nAsk the planning office for more\n",
    "repeated header": as_text([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "guarded zeros": CLEAN.replace("01001", '"=""01001"""'),
    "units": as_text([HEADER, ["", "", "(degrees)", "(degrees)", "households"], *ROWS]),
    "fenced": f"```csv\n{CLEAN}```\n",
    "wide digits": CLEAN.replace("950", "\uff19\uff15\uff10"),
    "two encodings": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": as_zip({"in/zones.csv": CLEAN, "__MACOSX/._zones.csv": "junk"}),
    "json": json.dumps(EXPECTED),
    "workbook": as_workbook({"Read me": [["About"]], "Data": [["Title"], [], HEADER, *ROWS]}),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_clean_table(read, way):
    table = read(SAVED[way])
    assert (table.faults, table.rows) == ([], EXPECTED)


names = st.text("abñé ,;\"'\n=<|", min_size=1, max_size=8).map(lambda text: f"a{text}z")
rows = st.lists(
    st.tuples(
        st.text("0123456789", min_size=1, max_size=11),
        names,
        st.integers(300_000, 340_000).map(lambda n: (10 * n + 1) / 1e5),
        st.integers(-1_140_000, -1_100_000).map(lambda n: n / 1e4),
        st.integers(0, 10**7),
    ),
    min_size=1,
    max_size=6,
    unique_by=lambda row: row[0],
)


@settings(max_examples=150)
@given(
    rows,
    st.sampled_from(",;\t|"),
    st.sampled_from([str, "{:,}".format, german]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["", "A title\n\n"]),
    st.permutations(range(5)),
)
def test_text_round_trips(read, rows, separator, spell, encoding, title, order):
    lines = [HEADER, *([*row[:2], *map(spell, row[2:])] for row in rows)]
    text = title + as_text([[line[at] for at in order] for line in lines], separator, "\r\n")
    table = read(text.encode(encoding))
    assert (table.faults, table.rows) == ([], [dict(zip(HEADER, r, strict=True)) for r in rows])


@given(rows)
def test_workbooks_round_trip(read, rows):
    table = read(as_workbook({"Sheet1": [HEADER, *rows]}))
    assert (table.faults, table.rows) == ([], [dict(zip(HEADER, r, strict=True)) for r in rows])


@settings(max_examples=300)
@given(
    st.sampled_from(["zones", "sites", "matrix"]),
    st.lists(
        st.lists(
            st.sampled_from([*HEADER, "", "1", "2,5", '"', "zone", "site", "x", "Total", "km"])
        ),
        max_size=5,
    ),
)
def test_any_text_is_read_or_refused(read, role, lines):
    table = read("\n".join(map(",".join, lines)), role)
    assert table.faults or table.row_count == len(table.rows) > 0


def test_an_unclear_mark_is_refused_until_it_is_set(read):
    text = "id;demand\na;1.234\nb;950\n"
    (fault,) = read(text).faults
    assert (fault.code, fault.row, fault.column) == ("ambiguous_number", 2, "demand")
    assert '"decimal"' in fault.message
    assert [read(text, decimal=mark).rows[0]["demand"] for mark in ".,"] == [1.234, 1234]


def test_a_mark_read_by_convention_is_named(read):
    table = read("id,x,y,demand\na,0.5,1,1.234\nb,0,0,950\n")
    assert (table.rows[0]["demand"], codes(table.warnings)) == (1.234, ["decimal_assumed"])


def test_a_guessed_encoding_is_named_and_can_be_set(read):
    data = "id,name,x,y\n1,Łódź,0,0\n".encode("cp1250")
    assert codes(read(data, "sites").warnings) == ["encoding_guessed"]
    assert read(data, "sites", encoding="cp1250").rows[0]["name"] == "Łódź"
    assert codes(read(data, encoding="zlib").faults) == ["bad_encoding"]


@pytest.mark.parametrize(
    ("text", "code", "row"),
    [
        ("id,x,y,demand\na,0,0,1,234\nb,0,0,5\n", "extra_cells", 2),
        ('id,name,x,y\na,"Hall,0,0\nb,Gym,0,0\n', "unclosed_quote", 2),
        ('id,name,x,y\na,"Hall,0,0\nb,"Gym",0,0\n', "unclosed_quote", 2),
        ("Title\n\nid,demand\na,1\nb,\n", "missing_value", 5),
        ("id,demand\na,1\nb,1_0\n", "not_a_number", 3),
        ("id,pop2010,pop2020\na,1,2\n", "ambiguous_column", None),
        ("id,demand,demand\na,1,2\n", "ambiguous_column", None),
        ("id,demand\na,-\nb,1\n", "missing_value", 2),
        ("id,demand\n", "empty_table", None),
        ("<html><table>", "unreadable_file", None),
    ],
)
def test_what_could_be_misread_is_refused(read, text, code, row):
    assert [(fault.code, fault.row) for fault in read(text).faults] == [(code, row)]


def test_census_parts_are_joined_filtered_and_scaled(read):
    text = (
        "\ufeffSTATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\n"
        "04,001,000100,10,+36.1,-109.1\n4,13,200,25,+33.5,-092.5\n"
    )
    table = read(text, where={"countyfp": "013"}, divide={"demand": 2.5})
    assert table.rows == [{"id": "04013000200", "lat": 33.5, "lon": -92.5, "demand": 10}]
    assert table.columns["id"] == "STATEFP + COUNTYFP + TRACTCE"
    assert '"001", "13"' in read(text, where={"COUNTYFP": 99}).faults[0].message


def test_columns_go_by_position_without_a_header(read):
    text = "70\tY\tHall\t1 Oak St, Mesa\t33.4\t-112.1\n71\tN\tGym\t2 Elm St, Mesa\t33.5\t-112.2\n"
    table = read(text, "sites", columns={"id": 1, "name": "3", "lat": 5, "lon": 6})
    assert table.rows[0] == {"id": "70", "name": "Hall", "lat": 33.4, "lon": -112.1}
    assert table.row_count == 2


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("latitude_longitude", "33.5, -112.25"),
        ("lon_lat", "-112.25 33.5"),
        ("coordinates", "33,5; -112,25"),
        ("Location", "1 Oak St\nMesa\n(33.5, -112.25)"),
        ("GPS", "33°30'00\"N 112°15'00\"W"),
        ("position", "Longitude: -112.25 | Latitude: 33.5"),
        ("the_geom", "POINT (-112.25 33.5)"),
    ],
)
def test_both_coordinates_in_one_cell(read, heading, cell):
    table = read(as_text([["name", heading], ["Hall", cell]]), "sites")
    assert table.rows == [{"id": "1", "name": "Hall", "lat": 33.5, "lon": -112.25}]


def test_addresses_without_coordinates_are_told_so(read):
    (fault,) = read("name,where\nHall,12 Oak Street\n", "sites").faults
    assert 'addresses, in the column "where", but no coordinates' in fault.message


def test_a_workbook_keeps_zeros_that_only_its_format_shows(read):
    data = as_workbook({"Sheet1": [["id", "demand"], [1001, 5]]}, number_format="00000")
    assert read(data).rows == [{"id": "01001", "demand": 5}]


def test_a_failed_formula_is_not_an_empty_cell(read):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["id", "capacity"])
        sheet.write("A2", "a")
        sheet.write_formula("B2", "=1/0", value="#DIV/0!")
    (fault,) = read(file.getvalue(), "sites").faults
    assert (fault.row, fault.column, fault.value) == (2, "capacity", "#DIV/0!")


def test_sheets_are_chosen_by_role_or_by_name(read):
    data = as_workbook({name: [["id", "x", "y"], [name, 0, 0]] for name in ("Old", "New", "Sites")})
    assert read(data, "sites").rows[0]["id"] == "Sites"
    assert "sheet_chosen" in codes(read(data).warnings)
    assert [read(data, sheet=sheet).rows[0]["id"] for sheet in ("new", 2)] == ["New", "New"]
    assert codes(read(data, sheet="Other").faults) == ["unknown_sheet"]
