"""Shows a load's copies in ``sys.modules`` while they run, and takes all of it back afterwards.

It touches the process through `_state` alone. It offers `Isolation`, one for each load.

isolation   when a load's windows open and close; importing as if there were none
window      one stretch of time in which copies show, and its undo
observer    our finder, which notices each first import
newcomers   the modules first imported in a window, and which of them hold a copy
globals     real modules' globals that a window rebinds
"""
