"""Reads and checks a PSTX file by docs/format.md and docs/format-1.md alone, to show that the pages are enough.

Start at file.py. It reads the catalog, and hands each part to part.py or to version1.py.
"""

from .encoding import Damaged
from .file import File

__all__ = ["Damaged", "File"]
