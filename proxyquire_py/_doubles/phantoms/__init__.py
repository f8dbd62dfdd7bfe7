"""Plain phantoms. Users see a `mocks.Phantom`, and a `behaviours.Behaviour` decides for it."""
