"""A shop that imports ``stripe``, and modules that do not."""

FILES = {
    "stripe.py": "KEY = 'real'",
    "errors.py": "import json, logging, pkgutil, sys\nclass Declined(Exception): pass",
    "shop/__init__.py": "__all__ = ['pay']",
    "shop/pay.py": "import errors, stripe\nKEY = stripe.KEY\ndef charge(amount): return KEY",
}
