"""Tables as people and machines save them: the right numbers, or one clear line."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nn_export.errors import NnumatError
from tests.support import public, read
from training.tables import numerals, table

STRAIN = np.append(np.linspace(0, 0.0015, 16), np.linspace(0.002, 0.05, 25)).round(6)
STRESS = np.minimum(200e3 * STRAIN, 300 + 20e3 * (STRAIN - 0.0015)).round(6)


def text(heading="strain,stress", separator=",", strain=STRAIN, stress=STRESS, form="{:.9g}"):
    rows = (
        separator.join(form.format(value) for value in pair)
        for pair in zip(strain, stress, strict=True)
    )
    return "\n".join([heading, *rows]) + "\n"


def curve(folder, content, encoding="utf-8", **options):
    (folder / "a.csv").write_bytes(
        content.encode(encoding) if isinstance(content, str) else content
    )
    data, log = read(folder / "a.csv", **options)
    return data.paths[0].strain[:, 0], data.paths[0].stress[:, 0], data, log


SAME = {
    "plain": text(),
    "tabs and a units row": text("Strain\tStress\n-\tMPa", "\t"),
    "unit 1": text("strain,stress\n1,MPa"),
    "blanks": text("# True strain (-)   True stress (MPa)", "   "),
    "decimal comma": text("Dehnung;Spannung [N/mm²]", ";").replace(".", ","),
    "blanks and decimal comma": text("Déformation Contrainte", " ").replace(".", ","),
    "quoted decimal comma": text('"strain","stress"', ",", form='"{:.9g}"').replace(".", ","),
    "thousands": text("strain;stress", ";", form="{:,.6f}").replace(",", "'"),
    "percent in the heading": text("e_true (%),Sigma_true", strain=100 * STRAIN),
    "percent in the cells": text(strain=100 * STRAIN)
    .replace(",", "%,")
    .replace("strain%", "strain"),
    "microstrain": text("strain [µm/m],stress", strain=1e6 * STRAIN),
    "swapped": text("σ,ε", strain=STRESS, stress=STRAIN),
    "components": text("strain_xx,S11"),
    "Fortran exponents": text(form="{:.9E}").replace("E", "D"),
    "preamble, gaps and footer": "Test 7\nSpeed,2,mm/min\n\n"
    + text().replace("\n", "\r\n\r\n")
    + "End of test\n",
    "totals": "".join(f"{k},{line}\n" for k, line in enumerate(text().splitlines())).replace(
        "0,", "n,", 1
    )
    + "Total,1,9\n",
    "a spreadsheet error": text().replace("0.0005,100", "0.0005,100\n#DIV/0!,110"),
    "old Mac line ends": text().replace("\n", "\r"),
    "repeated rows and headings": "".join(line * 2 for line in text().splitlines(True)[:20])
    + text().replace("\n".join(text().splitlines()[1:20]), ""),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_curve_however_it_is_saved(name, tmp_path):
    strain, stress, _, _ = curve(tmp_path, SAME[name])
    assert strain == pytest.approx(STRAIN, abs=1e-12) and stress == pytest.approx(STRESS)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_encodings(encoding, tmp_path):
    content = "Messlänge;50;mm\nQuerschnitt;10;mm\n".replace(";10;mm", ";10") + text(
        "Weg [mm];Kraft [kN]", ";", 50 * STRAIN, STRESS / 100
    )
    strain, stress, data, _ = curve(tmp_path, content, encoding)
    assert strain == pytest.approx(np.log1p(STRAIN), abs=1e-12)
    assert stress == pytest.approx(STRESS * (1 + STRAIN)) and data.unit == "MPa"


@pytest.mark.parametrize(
    "preamble",
    [
        "Area: 12.5 mm2\nGauge length = 2 in",
        "Width [mm],5\nThickness [mm],2.5\nL0,50.8,mm",
        'Section,"0,125",cm²\nLongueur initiale,0.0508,m',
    ],
)
def test_specimen_size_from_the_preamble(preamble, tmp_path):
    content = (
        preamble + "\n" + text("Extensometer (mm),Load (N)", ",", 50.8 * STRAIN, 12.5 * STRESS)
    )
    strain, stress, _, _ = curve(tmp_path, content)
    assert np.expm1(strain) == pytest.approx(STRAIN, abs=1e-12) and stress[-1] == pytest.approx(
        STRESS[-1] * 1.05
    )


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "a.csv: the file is empty"),
        ("strain,stress\n", {}, "no table of numbers"),
        ("strain,stress\na,b\nc,d\n", {}, "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, {}, "binary data"),
        (b"PK\x03\x04 broken", {}, "damaged"),
        ("x" * 200_000, {}, "line 1: over the limit"),
        (
            text().replace("0.0005,100", "0.0005,1O0"),
            {},
            "line 7: '1O0' in 'stress' is not a number",
        ),
        (text().replace("0.0005,100", "0.0005,100,7"), {}, "line 7: 3 values under 2 headings"),
        (text().replace("0.0005,100", "paused"), {}, "line 7: 'paused' interrupts"),
        (
            text(stress=np.where(np.arange(41) % 2, np.nan, STRESS)),
            {},
            "line 3: 20 of 41 rows lack a value",
        ),
        (text("a,b"), {}, "line 1: no strain column among 'a', 'b'.*--columns"),
        (text("strain,stress [furlong]"), {}, "--stress-unit"),
        (text(strain=100 * STRAIN), {}, "looks like percent: give --strain-unit"),
        (text("travel [mm],force [N]"), {"area": 1}, "--gauge-length"),
        (text("strain,force [N]"), {}, "--area"),
        (text("strain,force"), {"area": 1}, "--force-unit"),
        (text(stress=-STRESS), {}, "does not rise"),
        ("strain;stress\n1;1,500\n2;2,500\n3;3,500\n4;3,600\n", {}, "line 2: '1,500' .*--decimal"),
        ("strain,stress A,stress B\n0,0,0\n1,5,2\n2,7,3\n3,8,5\n", {}, "could each be the stress"),
        (text(), {"columns": "stress=9"}, "0 columns match"),
        (text(), {"model_unit": "Pa"}, "--stress-unit"),
        ("angle,stress,r\n0,1,1\nnorth,1,1\n", {}, "line 3: an angle is in degrees"),
        ("id,strain,stress\n" + "ab,0,0\n" * 5 + "ba,1,1\n", {}, "line 7: the path 'ba' has only"),
        ("e11,s11,s22\n0,0,0\n0.001,1,1\n", {}, "s22 has no strain column"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_bad_input_gets_one_clear_line(content, options, message, tmp_path):
    with pytest.raises(NnumatError, match=message) as caught:
        curve(tmp_path, content, **options)
    assert "\n" not in str(caught.value)


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 30)
    with pytest.raises(NnumatError, match="over the limit of 30 rows"):
        curve(tmp_path, text())


def test_a_unit_option_against_a_heading_is_never_silent():
    stated = {"strain": STRAIN, "stress [MPa]": STRESS}
    data, log = read(stated, stress_unit="ksi")
    assert data.unit == "ksi" and "it states MPa" in log.warnings[0]
    unstated = {"strain": STRAIN, "stress": STRESS / 1e3}
    data, log = read(stated, unstated, stress_unit="GPa")
    assert data.unit == "MPa" and "taken in MPa" in log.warnings[0]
    assert data.paths[1].stress == pytest.approx(data.paths[0].stress)


def test_options_leave_no_file_a_dead_end(tmp_path):
    content = text("Деформация;Напряжение", ";", 1e3 * STRAIN, STRESS / 1e3)
    options = {"columns": "strain=Деформация,stress=2", "strain_unit": "mm/m", "stress_unit": "GPa"}
    (tmp_path / "a.csv").write_bytes(content.encode("cp1251"))
    data, _ = read(
        tmp_path / "a.csv", encoding="cp1251", model_unit="MPa", positive="compression", **options
    )
    assert data.paths[0].stress[:, 0] == pytest.approx(-STRESS) and data.unit == "MPa"


@pytest.mark.parametrize("layout", ["stacked", "side by side", "by id", "sheets"])
def test_several_specimens(layout, tmp_path):
    lines, path = (
        [text(stress=factor * STRESS).splitlines()[1:] for factor in (1, 1.02)],
        tmp_path / "a.csv",
    )
    if layout == "sheets":
        book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
        for rows in lines:
            sheet = book.create_sheet()
            for row in [
                ["strain", "stress"],
                *([float(v) for v in line.split(",")] for line in rows),
            ]:
                sheet.append(row)
        book.save(path)
    else:
        path.write_text(
            "\n".join(
                {
                    "stacked": ["strain,stress", *lines[0], *lines[1]],
                    "side by side": [
                        "strain,stress,strain,stress",
                        *map(",".join, zip(*lines, strict=True)),
                    ],
                    "by id": [
                        "specimen,strain,stress",
                        *(
                            f"{n},{line}"
                            for n, rows in zip("AB", lines, strict=True)
                            for line in rows
                        ),
                    ],
                }[layout]
            )
        )
    assert [each.stress[-1, 0] / STRESS[-1] for each in read(path)[0].paths] == pytest.approx(
        [1, 1.02]
    )


def test_shear_conventions_and_component_order():
    ramp = np.linspace(0, 1e-3, 5)
    columns = {"sigma_zy": 1e5 * ramp, "STRESS_XX": ramp, "gamma_yz": 2 * ramp, "eps11": ramp}
    [path] = read(columns)[0].paths
    assert path.strain[-1] == pytest.approx([1e-3, 0, 0, 0, 0, 1e-3]) and path.stress[-1, 5] == 100


@given(
    st.floats(-1e9, 1e9),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", ".")]),
)
def test_any_number_in_any_locale(value, marks):
    written = f"{value:,.4f}".translate(str.maketrans({",": marks[0], ".": marks[1], "-": "−"}))
    assert numerals.parse(written, marks[1])[0] == pytest.approx(value, abs=1e-4)


@given(
    st.text(alphabet='0123456789.,;\t\n "e-%#abs[]', max_size=120),
    st.sampled_from(["", "strain,stress\n", "s1 s2 s3\n", "angle;stress;r\n", "e11,e22,s11,s22\n"]),
)
def test_rubbish_is_read_or_refused_but_never_crashes(tmp_path_factory, body, heading):
    path = tmp_path_factory.getbasetemp() / "rubbish.csv"
    path.write_text(heading + body)
    try:
        data, _ = read(path)
    except NnumatError as error:
        assert "rubbish.csv" in str(error)
    else:
        assert all(
            np.isfinite(part.stress).all() for part in (*data.paths, *data.points, *data.sheets)
        )


def test_public_files_that_lack_something_say_what():
    with pytest.raises(NnumatError, match="--gauge-length"):
        read(public("zwick_316L.XLSX"))
    with pytest.raises(NnumatError, match="--gauge-length"):
        read(public("mts793_concrete_compression.csv"))
    with pytest.raises(NnumatError, match="--positive compression"):
        read(public("zigong_sandstone_peak.txt"))
    with pytest.raises(NnumatError, match="--work or --peeq"):
        read(public("damask_twente_level_05.csv"), public("damask_twente_level_2.csv"), young=1e11)
    assert read(public("zwick_german_film.csv"))[0].paths[0].tensile_strength == pytest.approx(
        37.9483, rel=1e-5
    )


@pytest.mark.parametrize("written", ["(1.5)", "1.5-", "−1.5", "-１.５", "-15D-1"])
def test_ways_to_write_a_negative_number(written):
    assert numerals.parse(written, ".")[0] == -1.5
