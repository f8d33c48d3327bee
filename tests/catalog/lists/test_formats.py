import gzip
import io
import random
import re
import zipfile

import pytest
from astropy.io import fits
from astropy.table import Table

from catalog.errors import InputError
from catalog.lists import table
from catalog.lists.formats import detection
from catalog.lists.formats import workbook as workbooks
from tests.catalog.lists.samples import FILES, PLACES, TEXTS, VIZIER, VOTABLE, places, workbook, written

RESAVINGS = (
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.rstrip().encode("utf-16"),
    lambda text: ("\n" + text.replace("\n", " \n") + "\n\n").encode("cp1252"),
)


@pytest.mark.parametrize("form", FILES)
def test_every_format_is_recognised_from_its_content(read, form):
    reading = read(FILES[form])
    assert (places(reading), reading.bad_rows) == (PLACES, [])


@pytest.mark.parametrize("form", [*TEXTS, "ecsv", "ipac"])
def test_saving_again_changes_nothing(read, form):
    for resave in RESAVINGS:
        reading = read(resave(FILES[form].decode()))
        assert (reading.targets, reading.bad_rows) == (read(FILES[form]).targets, [])


@pytest.mark.parametrize("form", FILES)
def test_the_limit_on_rows_binds_every_format(read, monkeypatch, form):
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        read(FILES[form])


def test_damaged_files_end_in_a_reading_or_a_clear_error(read):
    rng, outcomes = random.Random(0), set()
    for data in [*FILES.values()] * 25:
        damaged = bytearray(data)
        for _ in range(rng.randint(1, 5)):
            start = rng.randrange(len(damaged))
            damaged[start : start + rng.randint(0, 3)] = rng.choices(b"\"',;:.|=<\n\r\t #-+e09h\xff", k=2)
        try:
            outcomes.add("bad rows" if read(bytes(damaged)).bad_rows else "read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "bad rows", "refused"}


def test_all_tables_with_positions_are_read_unless_one_is_chosen(read):
    second = VIZIER[VIZIER.index("#Table\tI_1_main") :].replace("main:", "more:").replace("M42", "M43")
    assert [t.name for t in read(VIZIER + "\n" + second).targets] == ["M42", "Hen2", "M43"]
    assert [t.name for t in read(VIZIER + "\n" + second, table="I_1_more").targets] == ["M43", "Hen2"]
    with pytest.raises(InputError, match="--table one of 'I_1_refs', 'I_1_main'"):
        read(VIZIER, table="7")


def test_only_the_first_sheet_is_read_unless_another_is_chosen(read):
    book = workbook(Spring=PLACES[:1], Done=PLACES[1:])
    assert places(read(book)) == PLACES[:1]
    assert any("not read: 'Done'" in note for note in read(book).notes)
    assert places(read(book, table="done")) == places(read(book, table="2")) == PLACES[1:]


def test_a_name_column_that_is_often_blank_gives_way(read):
    rows = [("NGC 1", "Ann", 50.0, 1.0), ("NGC 2", "", 51.0, 2.0), ("NGC 3", "", 52.0, 3.0)]
    data = written(Table(rows=rows, names=("ID", "Name", "RAJ2000", "DEJ2000")), "fits")
    assert [target.name for target in read(data).targets] == ["NGC 1", "NGC 2", "NGC 3"]


def test_bad_rows_of_typed_formats_are_placed(read):
    text = FILES["ecsv"].decode().replace("183.0", "east")
    assert [row.line for row in read(text).bad_rows] == [text.count("\n")]
    assert [row.place for row in read(VOTABLE.replace("12 12 00", "")).bad_rows] == ["row 2"]


def test_a_votable_gives_its_frame_and_epoch(read):
    assert read(VOTABLE.replace('equinox="J2000"', 'epoch="J2016.0"')).targets[0].epoch_year == 2016
    old = VOTABLE.replace('"eq_FK5" equinox="J2000"', '"eq_FK4"')
    assert places(read(old)) == places(read(TEXTS["csv"], equinox="B1950")) != PLACES


def with_entity():
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(FILES["xlsx with no header"])) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"<worksheet ", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet ')
            )
    return out.getvalue()


def image():
    fits.PrimaryHDU().writeto(out := io.BytesIO())
    return out.getvalue()


REFUSED = {
    "defines XML entities": VOTABLE.replace("<VOTABLE", '<!DOCTYPE x [<!ENTITY a "b">]><VOTABLE'),
    "not fetched": re.sub(
        "(?s)<TABLEDATA>.*</TABLEDATA>", '<BINARY><STREAM href="rows.bin"/></BINARY>', VOTABLE
    ),
    "too large": VOTABLE.replace('arraysize="12"', 'arraysize="900000"'),
    "workbook defines XML entities": with_entity(),
    "holds no table": image(),
    "damaged": FILES["fits, gzipped"][:-20],
    "no column for ra and dec": "name,glon,glat\nM42,209.01,-19.38\n",
    "--column ra=HEADER": "# name l b\nM42 209.01 -19.38\n",
    "several columns could be": "M42,4.0,83.825,-5.39\n",
    "add a header": "M42 4.0 83.825 -5.394\n",
    "no coordinates were found": "M42,83,82,-5,39\n",
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_unsafe_or_unclear_is_refused(read, words):
    with pytest.raises(InputError, match=words):
        read(REFUSED[words])


@pytest.mark.parametrize("end", ["", " 2000", " 5.8", " -1.5", " 5.8 2000", " 1 2 3 4 5 6"])
def test_a_name_with_spaces_takes_no_coordinate_and_gives_none(read, end):
    assert places(read(f"M 13 25.42 36.46{end}\nM 3 20.55 28.38{end}\n"))[0] == ("M 13", 25.42, 36.46)


def test_columns_can_be_named_or_numbered(read):
    assert places(read("M42,4.0,83.825,-5.39\n", columns={"ra": "3", "dec": "4"})) == PLACES[:1]
    german = "Objekt;Rekt;Dekl\nM42;83,825;-5,39\n"
    assert places(read(german, columns={"name": "Objekt", "ra": "rekt", "dec": "Dekl"})) == PLACES[:1]
    assert places(read(german, columns={"name": "1", "ra": "2", "dec": "3"})) == PLACES[:1]


def test_archives_are_measured_unpacked(read, monkeypatch):
    monkeypatch.setattr(detection, "MAX_BYTES", 1000)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    for data in (gzip.compress(b"0" * 2000), FILES["xlsx"]):
        with pytest.raises(InputError, match="unpacks to more than"):
            read(data)
