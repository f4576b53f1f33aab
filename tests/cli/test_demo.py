from tests.support.processes import southwell


def test_demo_names_the_weak_member_and_the_file_to_open(tmp_path):
    run = southwell("demo", "--out", tmp_path)
    assert run.returncode == 0, run.stderr
    assert "D2: Weaker than drawn" in run.stdout
    assert str(tmp_path / "index.html") in run.stdout
    assert (tmp_path / "index.html").exists()
