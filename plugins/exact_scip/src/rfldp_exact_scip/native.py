"""Two functions of SCIP's C library that PySCIPOpt does not offer in the form needed.

Where the library's symbols cannot be reached, as on Windows, both do nothing: answers are the
same, and SCIP takes longer to wind down.
"""

import ctypes
from contextlib import suppress

import pyscipopt

_unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_library = None
with suppress(OSError):
    _library = ctypes.CDLL(pyscipopt.scip.__file__)


def interrupt_lp(scip: pyscipopt.Model) -> None:
    """Stop the simplex method, which `interruptSolve` would wait for."""
    _call("SCIPinterruptLP", scip, 1)


def free_problem(scip: pyscipopt.Model) -> None:
    """Free the problem without the GIL, which `freeProb` would hold for up to seconds."""
    _call("SCIPfreeProb", scip)


def _call(name: str, scip: pyscipopt.Model, *arguments: int) -> None:
    if function := getattr(_library, name, None):
        function(ctypes.c_void_p(_unwrap(scip.to_ptr(False), b"scip")), *arguments)
