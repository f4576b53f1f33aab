from pathlib import Path

from tests.release.surface import surface


def promises(lines):
    split = (line.split() for line in lines)
    return {(kind, path, word) for kind, path, *words in split for word in ("", *words)}


def test_the_public_surface_is_the_one_promised():
    promised = promises(Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines())
    present = promises(surface())
    assert not promised - present, "Programs rely on these"
    assert not present - promised, "Add these to surface.txt if they are meant to last"
