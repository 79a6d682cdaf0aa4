"""Notice closed tabs. Streamlit does not say when one closes, and frees its state only lazily."""

import ctypes
import gc
import threading
import time
from collections.abc import MutableMapping
from dataclasses import dataclass
from typing import Protocol
from weakref import WeakKeyDictionary

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

GRACE_SECONDS = 10.0  # a dropped connection usually comes back sooner
_ROUND_SECONDS = 0.5


class Guest(Protocol):
    def stop_jobs(self) -> None: ...
    def forget(self) -> None: ...


@dataclass
class _Tab:
    session: str
    seen: float


_tabs: WeakKeyDictionary[Guest, _Tab] = WeakKeyDictionary()
_lock = threading.Lock()
_once = threading.Lock()


def watch(guest: Guest) -> None:
    """Tie a guest to the tab whose script is running.

    A tab stays connected in the background and on any page, so the connection is what counts.
    """
    context = get_script_run_ctx()
    if context is None:
        return
    with _lock:
        _tabs[guest] = _Tab(context.session_id, time.monotonic())
    if _once.acquire(blocking=False):
        threading.Thread(target=_patrol, name="nmfviz-presence", daemon=True).start()


def _patrol() -> None:
    while True:
        time.sleep(_ROUND_SECONDS)
        if runtime.exists() and _sweep(runtime.get_instance(), _tabs):
            time.sleep(_ROUND_SECONDS)  # the sessions close on the server's own thread
            _return_memory()


def _sweep(server: runtime.Runtime, tabs: MutableMapping[Guest, _Tab]) -> bool:
    """Stop the jobs of absent guests and forget those who cannot return. Say whether any went."""
    # Just before Streamlit's own limit: past it, a session can no longer be found to be closed.
    limit = st.get_option("server.disconnectedSessionTTL") - 4 * _ROUND_SECONDS
    now, went = time.monotonic(), False
    with _lock:
        listed = list(tabs.items())
    for guest, tab in listed:
        if server.is_active_session(tab.session):
            tab.seen = now
        elif now - tab.seen > limit:
            guest.forget()
            server.clear_user_info_for_session(tab.session)  # the thread-safe way to close it
            with _lock:
                del tabs[guest]
            went = True
        elif now - tab.seen > GRACE_SECONDS:
            guest.stop_jobs()
    return went


def _return_memory() -> None:
    gc.collect()
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)  # glibc keeps freed pages unless it is asked
    except (OSError, AttributeError):
        return
