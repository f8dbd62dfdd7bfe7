"""The tests, in one folder for each feature. Each folder's ``__init__.py`` says what is in it.

- ``python -m tests.quick`` checks a change broadly, in seconds.
- ``python -m unittest discover -t . -s tests/scopes`` runs one folder.
- ``python -m unittest`` runs all tests.
"""
