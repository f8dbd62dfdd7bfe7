"""What every folder needs: dotted names, errors, and the user's line.

Touches nothing of the process, and imports no other folder.
"""
