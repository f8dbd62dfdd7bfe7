from . import pump


def water(moisture):
    """Pump ten seconds for each point that the soil is below 70."""
    return pump.run(10 * max(0, 70 - moisture))
