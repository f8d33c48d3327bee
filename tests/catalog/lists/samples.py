"""The same two targets in every format."""

import gzip
import io
from dataclasses import replace
from datetime import time, timedelta

import openpyxl
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table

from catalog.other_columns import NO_COLUMNS

PLACES = [("M42", 83.825, -5.39), ("Hen2", 183.0, -0.3)]

VIZIER = """\
#
#   VizieR Astronomical Server
#Coosys\tJ2000:\teq_FK5 J2000

#RESOURCE=yCat_1
#Table\tI_1_refs:
#Column\tRef\t(I2)\tReference\t[ucd=meta.ref]
#Column\tAuthor\t(A9)\tAuthor\t[ucd=meta.bib.author]
Ref|Author
 |
--|---------
 1|Messier

#Table\tI_1_main:
#Column\tNeb\t(A5)\tDesignation\t[ucd=meta.id;meta.main]
#Column\tRAJ2000\t(A8)\tRight ascension\t[ucd=pos.eq.ra;meta.main]
#Column\tDEJ2000\t(A9)\tDeclination\t[ucd=pos.eq.dec;meta.main]
#Column\tExp\t(I4)\tPlate exposure\t[ucd=time.duration]
Neb|RAJ2000|DEJ2000|Exp
 |"h:m:s"|"d:m:s"|min
-----|--------|---------|----
M42  |05 35 18|-05 23 24|   0
Hen2 |12 12 00|-00 18 00|  30
"""
SIMBAD = """\
C.D.S.  -  SIMBAD4 rel 1.8

Number of objects : 2

 # |identifier|typ|coord1 (ICRS,J2000/2000)|coord2 (Gal,J2000/2000)|  pm   |Mag V|#bib
---|----------|---|------------------------|-----------------------|-------|-----|----
1  |M42       |HII|05 35 18.0 -05 23 24    |209.01 -19.38          |  ~    |  ~  |4000
2  |Hen2      |PN |12 12 00 -00 18.0       |281.90 +60.90          |0.0 0.0|12.1 |  12
================================================================================
"""
VOTABLE = """\
<?xml version="1.0"?>
<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3"><RESOURCE>
<COOSYS ID="c" system="eq_FK5" equinox="J2000"/><TABLE name="main" nrows="2">
<FIELD name="e_x" ucd="stat.error;pos.eq.ra" datatype="float"/>
<FIELD name="x" ucd="pos.eq.ra" ref="c" datatype="char" arraysize="12" unit="deg" xtype="hms"/>
<FIELD name="y" ucd="pos.eq.dec" ref="c" datatype="char" arraysize="12" unit="deg" xtype="dms"/>
<FIELD name="Neb" ucd="meta.id;meta.main" datatype="char" arraysize="*"/>
<DATA><TABLEDATA>
<TR><TD>1</TD><TD>05 35 18</TD><TD>-05 23 24</TD><TD>M42</TD></TR>
<TR><TD></TD><TD>12 12 00</TD><TD>-00 18 00</TD><TD>Hen2</TD></TR>
</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>
"""
PROBES = "00:00:00.0 +00:00:00 2000.0 " * 2

TEXTS = {
    "csv": "name,ra,dec\nM42,83.825,-5.39\nHen2,183,-0.3\n",
    "units row": "name,ra,dec\n,hours,deg\nM42,5.58833333,-5.39\nHen2,12.2,-0.3\n",
    "packed": "name,ra,dec\nM42,053518.0,-052324\nHen2,121200,-001800\n",
    "compass": "name,ra,dec\nM42,5:35:18 AM,5 23 24 S\nHen2,12:12:00 PM,S0 18\n",
    "both forms": "name,RA,Dec,ra_deg,dec_deg\nM42,05:35,-05:23,83.825,-5.39\nHen2,12:12,-00:18,183.0,-0.3\n",
    "split": "Name,RAh,RAm,RAs,DE-,DEd,DEm,DEs\nM42,5,35,18,-,5,23,24\nHen2,12,12,0,-,0,18,0\n",
    "merged headers": "Name,RA,,,Dec,,\nM42,5,35,18,-5,23,24\nHen2,12,12,0,0,-18,0\n",
    "one cell": "Object;Coordinates (J2000)\nM42;05h35m18s -05d23m24s\nHen2;183.0 -0.3\n",
    "odd name header": "No,Nebula,RA,Dec\n1,M42,83.825,-5.39\n2,Hen2,183,-0.3\n",
    "markdown": "| name | ra | dec |\n|:--|--:|--:|\n| M42 | 83.825 | -5.39 |\n| Hen2 | 183 | -0.3 |\n",
    "no header": "Spring\nM42,05:35:18,-05:23:24,4\nHen2,12 12 00,-00 18 00,12\n",
    "no header, name last": "83,825;-5,39;M42\n183,0;-0,3;Hen2\n",
    "no header, split": "M42\t5\t35\t18\t-5\t23\t24\nHen2\t12\t12\t0\t-0\t18\t0\n",
    "spaces": "# name  mag RA (deg) Dec\nM42  4 83.825 -5.39\nHen2 12 183 -0.3 \n",
    "spaces inside": "name ra dec mag\nM42 05 35 18 -05 23 24 4\nHen2 12 12 00 -00 18 00 12\n",
    "spaces, no header": "M42 83.825 -5.39 1800\nHen2 12:12:00 -00:18:00 1900\n",
    "aligned": "name    ra        dec\n---- -------- ---------\n M42 05 35 18 -05 23 24\n"
    "Hen2 12 12 00 -00 18 00\n",
    "keck": "M42             05 35 18.0 -05 23 24 2000.0 vmag=4\n"
    "Hen2            12 12 00.0 -00 18 00 2000.0\n",
    "lick": "name ra dec equinox\nM42 5.58833333 -5 23.4 2000 4.0 bright\nHen2\t12 12.0 -00:18 J2000 pri=1\n",
    "keck under a header": "# name ra dec equinox mag pa exp note\nM42 05 35 18 -05 23 24 2000\n"
    "Hen2 12 12 00 -00 18 00 2000\n",
    "starlist in degrees": "M42 83.825 -5.39 2000\nHen2 183.0 -0.3 2000\n",
    "magellan": f"001 M42 05:35:18 -05:23:24 2000.0 0.0 0.0 0.0 GRV {PROBES}2000.0 # V=4\n"
    f"007 Hen2 12.2 -0.3 2000.0 0.0 0.0 0.0 EQU {PROBES}\n",
    "telescopius": "Catalogue Entry,Familiar Name,Right Ascension (jNow),Right Ascension (j2000),"
    'Declination (j2000),Notes\nNGC 1976,M42,5h 36\' 0"",5h 35\' 18"",-5º 23\' 24"","two\nlines"\n'
    'Hen2,,12h 13\' 0"",12h 12\' 00"",-0º 18\' 00"",\n',
    "tom": 'name,name2,type,ra,dec,groups\nM42,Orion,SIDEREAL,83.825,-5.39,"a, b"\n'
    "Hen2,,SIDEREAL,183,-0.3,\n",
    "vizier": VIZIER,
    "vizier with tabs": VIZIER.replace("|", "\t"),
    "vizier with semicolons": VIZIER.replace("|", ";"),
    "simbad": SIMBAD,
    "simbad with tabs": SIMBAD.replace("|", "\t"),
    "simbad pages": "C.D.S.  -  SIMBAD4\n\nObject M42  ---  HII\nCoordinates(ICRS,ep=J2000,eq=2000): "
    "05 35 18.0  -05 23 24 (Opt ) D\nObject Hen2  ---  PN\nCoordinates(ICRS,ep=J2000,eq=2000): 183.0  -0.3\n",
    "votable": VOTABLE,
    "simbad script": f"::script::::\n\nquery id m42\n\n::data::::\n\n{VOTABLE}\n\n",
}


def written(table, form, **options):
    out = io.StringIO() if form.startswith("ascii") else io.BytesIO()
    table.write(out, format=form, **options)
    return out.getvalue().encode() if form.startswith("ascii") else out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def _files():
    table = Table(rows=PLACES, names=("name", "ra", "dec"), units=(None, "deg", "deg"))
    radians = Table([table["name"], table["ra"].to("rad"), table["dec"].to("rad")], names=table.colnames)
    galactic = Table({"name": table["name"], "place": SkyCoord(table["ra"], table["dec"]).galactic})
    typed = [["M42", time(5, 35, 18), -5.39], ["Hen2", timedelta(hours=12.2), "-00:18:00"]]
    return {name: text.encode() for name, text in TEXTS.items()} | {
        "ecsv": written(table, "ascii.ecsv"),
        "ecsv with commas, in radians": written(radians, "ascii.ecsv", delimiter=","),
        "ecsv of a SkyCoord": written(galactic, "ascii.ecsv"),
        "ipac": written(table, "ascii.ipac"),
        "fits": written(table, "fits"),
        "fits, gzipped": gzip.compress(written(radians, "fits"), mtime=0),
        "votable, binary": written(table, "votable", tabledata_format="binary2"),
        "xlsx": workbook(Notes=[["Read me"]], Spring=[["Run 4"], [], ["Name", "RA", "Dec"], *typed]),
        "xlsx with no header": workbook(Spring=PLACES),
    }


FILES = _files()


def places(reading):
    return [
        (t.name, pytest.approx(t.ra_deg, abs=1e-6), pytest.approx(t.dec_deg, abs=1e-6))
        for t in reading.targets
    ]


def requests(targets):
    """The targets without what is only for people to read."""
    blank = {"notes": None, "magnitude": None, "position_angle_deg": None, "other_columns": NO_COLUMNS}
    return [replace(target, **blank) for target in targets]
