import json
import shlex

import numpy as np
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from monitoring.cli import app

N_CR_KN, BOW_MM = 200, 3


def simulated(header="load_kN,deflection_mm", row="{:.3f},{:.4f}"):
    load = np.linspace(5, 160, 32)
    deflection = BOW_MM * load / (N_CR_KN - load) + np.random.default_rng(1).normal(0, 0.004, 32)
    return "\n".join([header, *map(row.format, load, deflection)]) + "\n"


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*flags, **files):
        for name, content in files.items():
            (tmp_path / name).write_text(content, encoding="utf-8")
        return CliRunner().invoke(app, ["fit", *files, *flags])

    return run


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_json_gives_the_estimate_and_what_was_understood(fit):
    result = fit("--json", strut=simulated("Kraft [kN];Durchbiegung [mm]", "-{:.3f};{:.4f}"))
    (record,) = records(result)
    assert (result.exit_code, record["file"], record["status"]) == (0, "strut", "estimated")
    assert record["n_cr_kN"] == pytest.approx(N_CR_KN, rel=0.01)
    assert record["initial_bow_mm"] == pytest.approx(BOW_MM, rel=0.03)
    assert 'Load from "Kraft [kN]", in kN' in record["understood"]


def test_it_goes_on_past_bad_files_and_fails_at_the_end(fit):
    result = fit("absent", ".", "--json", empty="", good=simulated())
    assert [r["status"] for r in records(result)] == ["error", "estimated", "error", "error"]
    assert result.exit_code == 1
    assert "absent: no such file" in result.stderr


@pytest.mark.parametrize(
    "content",
    [
        simulated("Force,deflection_mm"),
        simulated("load_kN,defl A (mm),defl B (mm)", "{:.3f},{:.4f},0"),
        simulated("load_kN;deflection_mm", "{:.3f};{:.3f}").replace(";0.", ";1,").replace(".", ","),
        simulated("specimen,load_kN,deflection_mm", "A,{:.3f},{:.4f}") + "B,1,1\nB,2,2\n",
        simulated().replace("\n10.000,", "\n1O.OOO,"),
    ],
    ids=["unit", "column", "decimal", "where", "missing"],
)
def test_the_flag_that_an_error_names_settles_it(fit, content):
    refused = fit(strut=content)
    assert refused.exit_code == 1
    remedy = refused.stderr.rpartition(" give ")[2].split(" or --")[0]
    assert fit(*shlex.split(remedy), strut=content).exit_code == 0


def test_us_units_are_shown_on_request(fit):
    printed = fit("--units", "us", strut=simulated()).stdout
    assert float(printed.partition(" kip")[0].split()[-1]) == pytest.approx(44.96, rel=0.01)
    assert 'Deflection from "deflection_mm", in mm' in printed


@pytest.mark.parametrize(
    "flags", [("--column-unit", "kN"), ("--tare", "40"), ("--timezone", "Mars"), ("--pdf", "strut")]
)
def test_a_bad_flag_is_named(fit, flags):
    result = fit(*flags, strut=simulated())
    assert result.exit_code == 2
    assert flags[0] in result.stderr


def test_one_pdf_holds_every_good_file(fit, tmp_path):
    result = fit("--pdf", "out.pdf", "--json", north=simulated(), empty="", south=simulated())
    assert len(records(result)) == 3
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "out.pdf").pages)
    assert "north" in text
    assert "south" in text
