"""Where a command's resulting text goes."""

import sys
from pathlib import Path

from central_protection.records.files import replacing


def deliver(text: str, output: Path | None) -> None:
    """To the file, or else to standard output; as UTF-8 whatever the locale."""
    if output:
        with replacing(output) as file:
            file.write(text.encode())
        return
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)
