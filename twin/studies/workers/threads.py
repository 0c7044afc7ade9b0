"""Ending a thread that will not stop by itself."""

import ctypes
import threading


def interrupt_thread(thread: threading.Thread) -> None:
    """Raise SystemExit in the thread, which exits when it next runs a line of Python."""
    if thread.is_alive() and thread.ident:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit))
