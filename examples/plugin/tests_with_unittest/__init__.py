"""Run `python -m unittest` in the folder above. This runs before any of the tests is imported."""

from proxyquire_py import phantom, replace, stub

HOSTS = {name: stub(phantom(), if_missing=True) for name in ("PyQt6", "maya")}
replace(HOSTS, reset_each_test=True).start()
