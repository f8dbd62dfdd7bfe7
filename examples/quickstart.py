"""Test a module that needs a Raspberry Pi, on any machine."""

import sys
from unittest.mock import MagicMock

from proxyquire_py import explain, proxyquire

gpio, waits = MagicMock(), []
pump = proxyquire(
    "examples.greenhouse.pump",
    {
        "RPi.GPIO": gpio,  # Need not be installed.
        "time": {"sleep": waits.append},  # The rest of time stays real.
        "ujson": None,  # Looks uninstalled.
    },
)

print("result:     ", pump.run(30))
print("pin writes: ", gpio.output.call_args_list)
print("waits:      ", waits)
print("left behind:", [name for name in ("RPi", pump.__name__) if name in sys.modules])
print()
print(explain(pump))
