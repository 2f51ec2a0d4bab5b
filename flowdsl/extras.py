"""Commands for the user to type."""

import os
import shlex
import sys


def command_line(*words: str) -> str:
    """Quoted for this system's shell."""
    if os.name == "posix":
        return shlex.join(words)
    return " ".join(f'"{word}"' if set(word) & set(" &()^;") else word for word in words)


def install_hint(package: str, extra: str) -> str:
    """Names the package itself, as no index has flowdsl, and this very Python, as `pip` may be another's."""
    return f"run `{command_line(sys.executable)} -m pip install {package}` (the extra flowdsl[{extra}])"
