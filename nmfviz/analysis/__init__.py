"""What a run means. The names in `__all__` are public; the modules in here are private."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
