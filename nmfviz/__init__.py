"""See, learn and compare nonnegative matrix factorization: X ≈ WH.

Public are the names in `__all__`, here and in `nmfviz.constraints` and `nmfviz.analysis`.
Every other module is private.
"""

import lazy_loader

# The stub beside this file lists them. Each is imported on first use, so that `import nmfviz`
# does not wait for numba or pandas.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("analysis", "constraints")]
