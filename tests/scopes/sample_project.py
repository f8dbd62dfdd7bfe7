"""Modules that import ``host``, directly, through another, or in a function."""

from tests.support import COUNT

FILES = {
    "host.py": "X = 'real'",
    "other.py": "X = 'real'",
    "errors.py": "class Declined(Exception): pass",
    "sound.py": COUNT + "import host, errors\nX = host.X\nclass Tone: pass",
    "flow.py": "def play():\n    import sound\n    return sound",
    "app/__init__.py": "",
    "app/both.py": COUNT + "import host, other, sound",
    "app/late.py": "def get():\n    global kept\n    import host as kept\n    return kept.X",
}
