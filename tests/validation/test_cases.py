import pytest

from tests.validation.page import PAGE, PARTS, page_text

CASES = [
    pytest.param(case, id=f"{group.title}: {case.name}")
    for groups in PARTS.values()
    for group in groups
    for case in group.cases
]


@pytest.mark.parametrize("case", CASES)
def test_southwell_reproduces(case):
    assert case.result() == pytest.approx(case.expected, rel=case.relative, abs=case.absolute)


def test_the_docs_page_shows_these_results():
    assert PAGE.read_text(encoding="utf-8") == page_text(), "run python -m tests.validation.page"
