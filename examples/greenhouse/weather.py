"""Forecasts. A stand-in for something slow and remote."""

CITY = "Lisbon"


def rain(city, days=1):
    """Millimetres expected."""
    return len(city) * days
