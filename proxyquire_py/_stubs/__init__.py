"""The ``stubs`` argument, and the layered module that an import of a stub yields."""
