"""MkDocs hooks that turn pages written for a repository viewer into pages of the site."""

import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE_LINK = re.compile(r"\]\(((?:\.\./)*)\.\./(examples/[\w/]+\.flow)\)")
OPENING_FENCE = re.compile(r"^( *```)(\w+)(.*)$", re.M)
LEXERS = {"output": "text", "repl": "text", "csv": "text"}


def on_files(files, config):
    """Adds a page for each example that the manual links to, as the site has nothing outside docs/."""
    pages = files.documentation_pages()
    for path in sorted({link[2] for page in pages for link in EXAMPLE_LINK.finditer(page.content_string)}):
        content = f"# {path}\n\n```flow\n{(ROOT / path).read_text(encoding='utf-8')}```\n"
        files.append(File.generated(config, f"{path}.md", content=content, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_markdown(markdown, **_):
    return OPENING_FENCE.sub(plain_fence, EXAMPLE_LINK.sub(r"](\1\2.md)", markdown))


def plain_fence(fence):
    """Drops the words that steer the tests, which would break the block. A `file=` becomes its title."""
    marks, language, words = fence.groups()
    file = re.search(r"\bfile=(\S+)", words)
    title = file[1] if file else "Output" if language == "output" else None
    return marks + LEXERS.get(language, language) + (f' title="{title}"' if title else "")
