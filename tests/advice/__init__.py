"""Advice: each test makes a mistake, reads the message, and most then write what it says."""
