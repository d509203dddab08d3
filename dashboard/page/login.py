"""Where a visitor may be sent after signing in."""

import re
from urllib.parse import quote

# Browsers read much into slashes, backslashes, dots, spaces and escapes, so a path may hold only plain names.
_PLAIN_NAMES = re.compile(r"(/\w[\w.~-]*)*/?", re.ASCII)
_KEPT_IN_A_QUERY = "?#%&=+/:;,@!$'()*[]"


def own_address(link: str, root: str, prefix: str) -> str:
    """`link` if it is a path of this app, and otherwise the app's front page.

    `prefix` is the path that the server has the app under. `root` is the path that a proxy strips before that, which
    the link may or may not have.
    """
    root, prefix = _rooted(root), _rooted(prefix)
    home = root + prefix
    path = re.split("[?#]", link)[0]
    query = quote(link.removeprefix(path), safe=_KEPT_IN_A_QUERY, errors="replace")
    for start in (home, prefix):
        inside = path.removeprefix(start)
        if path and path.startswith(start) and _PLAIN_NAMES.fullmatch(inside):
            return f"{home}{inside or '/'}{query}"
    return f"{home}/"


def _rooted(path: str) -> str:
    """A path with a slash before it and none after, or nothing."""
    return f"/{path.strip('/')}".rstrip("/")
