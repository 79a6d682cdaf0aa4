"""Notice closed tabs. Streamlit does not say when one closes, and frees its state only lazily."""

import ctypes
import gc
import threading
import time
from collections.abc import MutableMapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import streamlit as st

from nmfviz.ui import streamlit_internals as internals
from nmfviz.ui.state.visitor import Visitor

GRACE_SECONDS = 10.0  # a dropped connection usually comes back sooner
_ROUND_SECONDS = 0.5


@dataclass
class _Tab:
    session: str
    seen: float


_tabs: WeakKeyDictionary[Visitor, _Tab] = WeakKeyDictionary()
_lock = threading.Lock()
_once = threading.Lock()


def watch(visitor: Visitor) -> None:
    """Tie a visitor to the tab whose script is running.

    A tab stays connected in the background and on any page, so the connection is what counts.
    """
    if (session := internals.session_id()) is None:
        return
    with _lock:
        _tabs[visitor] = _Tab(session, time.monotonic())
    if _once.acquire(blocking=False):
        threading.Thread(target=_patrol, name="nmfviz-closed-tabs", daemon=True).start()


def _patrol() -> None:
    while True:
        time.sleep(_ROUND_SECONDS)
        if _sweep(_tabs):
            time.sleep(_ROUND_SECONDS)  # the sessions close on the server's own thread
            _return_memory()


def _sweep(tabs: MutableMapping[Visitor, _Tab]) -> bool:
    """Stop the jobs of absent visitors and forget those who cannot return. Say whether any went."""
    # Just before Streamlit's own limit: past it, a session can no longer be found to be closed.
    limit = st.get_option("server.disconnectedSessionTTL") - 4 * _ROUND_SECONDS
    now, went = time.monotonic(), False
    with _lock:
        listed = list(tabs.items())
    for visitor, tab in listed:
        if internals.is_connected(tab.session):
            tab.seen = now
        elif now - tab.seen > limit:
            visitor.forget()
            internals.close_session(tab.session)
            with _lock:
                del tabs[visitor]
            went = True
        elif now - tab.seen > GRACE_SECONDS:
            visitor.stop_jobs()
    return went


def _return_memory() -> None:
    gc.collect()
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # glibc keeps freed pages unless it is asked
    except (OSError, AttributeError):
        return
