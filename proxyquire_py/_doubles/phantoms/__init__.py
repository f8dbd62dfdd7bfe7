"""Plain phantoms. Users see a `mocks.Phantom`, and a `roles.Role` decides for it."""
