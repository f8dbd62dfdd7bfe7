"""An add-on that uses its host at import."""

ADDON = """
    import bpy
    bpy.app.timer.return_value = "at import"
    class Panel(bpy.types.Panel):
        def draw(self): return self.layout.label("a")
    panel = Panel()
    bpy.utils.register(Panel)
"""
