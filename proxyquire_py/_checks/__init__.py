"""Errors and warnings for mistakes, ``verify``, and the advice in messages.

It reads a load's record and the project's files. Only ``verify`` runs a real module. A false alarm
breaks a suite that has warnings as errors, so every check is quiet when in doubt.
"""
