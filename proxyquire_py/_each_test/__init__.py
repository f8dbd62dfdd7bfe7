"""The test that is running, and what ``reset_each_test=True`` does around it."""
