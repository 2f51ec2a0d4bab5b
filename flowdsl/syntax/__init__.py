"""Text -> a tree with spans and comments."""

from flowdsl.syntax.keywords import SOFT_KEYWORDS, STATEMENTS
from flowdsl.syntax.parser import parse
