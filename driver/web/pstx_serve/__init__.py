"""Live vector tiles from .pstx files. Only `application` is public."""

from .server import application

__all__ = ["application"]
