"""surgeplan: where to open sites, whom each serves and how to staff it.

The names in `__all__` are the public Python interface. Every module below this one is internal.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
