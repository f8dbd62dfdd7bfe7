"""A target with direct, indirect and late imports."""

FILES = {
    "requests_.py": "post = get = 'real'",
    "shop/__init__.py": "",
    "shop/db.py": "import sqlite_",
    "shop/late.py": "import late_dep",
    "sqlite_.py": "",
    "shop/billing.py": """
        import requests_, native, colorsys
        from . import db
        USED = requests_.post, requests_.get, print
        def late():
            import ujson_
            from . import late
    """,
}
