import json

import pytest
from typer.testing import CliRunner

from monitoring.cli import app
from tests.support.channels import DAY, bent, clock, daily, write_csv, write_site

BEAM = """
[[beams]]
id = "Beam"
length = "2 m"
depth = "300 mm"
width = "40 mm"
bearing_length = "100 mm"
steel = "S355"
readings = { file = "log.csv", load = "B_load" }
"""


@pytest.fixture
def validate(tmp_path):
    load = daily(DAY)
    columns = {"A_load_kN": load, "B_load_kN": load, "Air_C": load / 10}
    columns |= {"A_defl_mm": bent(load), "B_defl_mm": bent(load)}
    for name in ("log.csv", "other.csv"):
        write_csv(tmp_path / name, clock(DAY), **columns)

    def run(file="./log.csv", load="B_load", deflection="B_defl", more="", head=""):
        members = {
            "A": 'file = "log.csv"\nload = "A_load_kN"\ndeflection = "A_defl_mm"',
            "B": f'file = "{file}"\nload = "{load}"\ndeflection = "{deflection}"\n{more}',
        }
        site = write_site(tmp_path, members, head)
        result = CliRunner().invoke(app, ["validate", str(site.path), "--at", "latest", "--json"])
        found = {member["id"]: member for member in json.loads(result.stdout)["members"]}
        return result.exit_code, found

    return run


def test_a_shared_deflection_is_a_problem(validate):
    code, found = validate(deflection="A_defl")
    (problem,) = found["A"]["problems"] + found["B"]["problems"]
    assert code == 1
    assert problem.startswith('The deflection is read from "A_defl_mm", as that of ')


def test_a_shared_load_is_a_remark(validate):
    code, found = validate(load="A_load")
    lines = found["A"]["understood"] + found["B"]["understood"]
    assert code == 0
    assert sum('The load is read from "A_load_kN", as that of' in line for line in lines) == 1


def test_columns_of_one_name_in_different_files_are_not_shared(validate):
    code, found = validate("other.csv", "A_load", "A_defl")
    assert code == 0
    assert "as that of" not in str(found)


def test_a_beam_does_not_look_among_other_members_gauges(validate):
    code, found = validate(head=BEAM)
    assert code == 0
    assert "Deflection: none" in found["Beam"]["understood"]


def test_a_named_columns_last_letter_is_its_unit_only_if_it_suits_the_role(validate):
    assert (
        'Temperature from "Air_C" in C'
        in validate(more='temperature = "Air_C"')[1]["B"]["understood"]
    )
    assert "has no unit" in validate(deflection="Air_C")[1]["B"]["problems"][0]
