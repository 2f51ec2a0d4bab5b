import pytest

from docs.site.reference import FOLDER, GENERATED, TABLES


@pytest.mark.parametrize("page", TABLES)
def test_the_reference_shows_the_table_of_the_source(page):
    shown = GENERATED.findall((FOLDER / page).read_text(encoding="utf-8"))
    assert shown == [TABLES[page]()], "run `python -m docs.site.reference`"
