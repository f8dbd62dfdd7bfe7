"""A global stub reaches a dependency. Only the modules that lead to it are copied."""

from unittest.mock import MagicMock

from examples.greenhouse.errors import TooLong
from proxyquire_py import explain, proxyquire, stub

watering = proxyquire(
    "examples.greenhouse.watering", {"RPi.GPIO": stub(MagicMock(), scope="global")}
)

try:
    watering.water(moisture=0)
except TooLong:
    print("errors is off the path, so this is the class that was imported above\n")
print(explain(watering))
