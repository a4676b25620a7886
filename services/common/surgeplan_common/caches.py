"""Where things that can be rebuilt are kept on disk."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """Return one cache's folder, or None if it cannot be written."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    folder = Path(os.environ.get("SURGEPLAN_CACHE_DIR") or Path(user_cache, "surgeplan"), name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
