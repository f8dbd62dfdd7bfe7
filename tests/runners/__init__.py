"""The library under real test runners, each in a process of its own."""
