"""A limit on how long SymPy may work, since a short formula can keep it busy for ever."""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

SECONDS = 10.0


class _Late(BaseException):
    """Raised inside SymPy, as Ctrl-C is. No ``except Exception`` there can swallow it."""


class TooHard(RuntimeError):
    """SymPy ran out of time, or of stack."""


@contextmanager
def patience(what: str, advice: str, *, times: float = 1) -> Iterator[None]:
    """Interrupt a block, or a decorated function, after ``times * SECONDS`` of processor time.

    A second thread watches the clock. Unlike a signal, that works on every system.
    """
    seconds, started = times * SECONDS, time.process_time()
    worker = ctypes.c_ulong(threading.get_ident())
    done, lock, alarms = threading.Event(), threading.Lock(), 0

    def watch() -> None:
        nonlocal alarms
        while not done.wait(seconds / 20):
            with lock:  # if an alarm is lost, another follows after as long again
                if time.process_time() - started > (alarms + 1) * seconds and not done.is_set():
                    alarms += 1
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(_Late))

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            yield
        finally:
            with lock:
                done.set()
    except _Late:
        if not alarms:
            raise  # it was meant for an enclosing block
        raise TooHard(f"{what} took more than {seconds:g} seconds. {advice}") from None
    except RecursionError:
        raise TooHard(f"{what} met a formula nested too deeply. {advice}") from None
    finally:
        done.set()
