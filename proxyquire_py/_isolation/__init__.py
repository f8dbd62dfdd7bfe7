"""Shows a load's copies in ``sys.modules`` while they run, and takes all of it back afterwards.

A *window* is the stretch of time in which they show. Start at `isolation`.
"""
