"""The private details of others that ``proxyquire_py/_compat`` relies on.

A failure here means that a new Python, pytest or setuptools has changed one. The test's name ends
with the function to mend.
"""
