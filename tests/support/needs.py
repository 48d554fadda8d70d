"""Outside things that some tests need. Without them a test skips, except in CI, where it fails."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CORPUS = Path(os.environ.get("CENTRAL_PROTECTION_CORPUS", ROOT.parent / "shared" / "corpus"))


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def corpus(name):
    if not (CORPUS / name).exists():
        missing(f"the third-party corpus has no {name}; set CENTRAL_PROTECTION_CORPUS to its folder")
    return CORPUS / name


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin") or missing(f"{name} is not installed")
