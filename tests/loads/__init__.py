"""Loads: how ``proxyquire(target, stubs)`` finds its target, and runs a copy of it."""
