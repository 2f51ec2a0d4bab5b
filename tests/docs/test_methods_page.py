from pathlib import Path

from flowdsl.cli.assistance.methods_table import methods_table

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "methods.md"


def test_the_page_shows_the_table_of_methods():
    assert methods_table() in PAGE.read_text(encoding="utf-8"), "paste `python -m flowdsl.present.methods_table`"
