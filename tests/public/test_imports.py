"""These tests can guard a rebuilding of the code only while they know nothing of its inside."""

import ast
from pathlib import Path


def test_the_tests_here_import_only_the_public_face():
    imported = set()
    for file in Path(__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    ours = {name for name in imported if name.startswith(("flowdsl", "tests")) and not name.startswith("tests.public.")}
    assert ours == {"flowdsl", "flowdsl.cli.main"}
