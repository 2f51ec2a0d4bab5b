"""Text -> a tree with spans and comments."""

from flowdsl.syntax.messages import STATEMENTS
from flowdsl.syntax.parser import parse
