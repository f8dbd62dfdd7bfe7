"""The ready-made stubs: ``automock``, ``spy``, ``fake`` and ``factory``."""
