from dataclasses import dataclass

from . import weather


@dataclass
class Plan:
    water: bool


def today():
    return Plan(water=weather.rain(weather.CITY) < 2)
