"""A small application for the examples to test."""
