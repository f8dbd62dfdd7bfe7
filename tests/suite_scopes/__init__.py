"""Suite scopes: ``replace(..., reset_each_test=True)``, which lasts for a whole suite."""
