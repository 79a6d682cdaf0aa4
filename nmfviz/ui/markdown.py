"""Users' text in Markdown: labels, captions, messages and help all interpret it."""

import re

from nmfviz.figures.palette import colour

# Streamlit finds links, emoji, icons and arrows after Markdown's escapes are resolved.
# An empty directive ends the run of text, so those patterns no longer match.
_BREAK = ":red[]"
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
_STILL_ACTIVE = re.compile(r":(?=\S)|@|(?<=www)\.|-(?=[->])|<(?=[-=])|[>~](?==)", re.IGNORECASE)


def plain(text: object) -> str:
    """Markdown that shows `text` as written, on one line."""
    line = " ".join(str(text).split())
    active = {match.start() for match in _STILL_ACTIVE.finditer(line)}

    def escape(match: re.Match[str]) -> str:
        sign = f"\\{match[0]}"
        return f"{_BREAK}{sign}{_BREAK}" if match.start() in active else sign

    return _PUNCTUATION.sub(escape, line)


def dot(place: int) -> str:
    """Markdown for a spot in a run's colour."""
    return f':color[●]{{foreground="{colour(place)}"}}'
