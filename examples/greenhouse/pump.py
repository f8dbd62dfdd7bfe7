"""Drives the water pump. It imports only on a Raspberry Pi, and claims its pin at once."""

import time

import RPi.GPIO as GPIO

from .errors import TooLong

try:
    import ujson as json
except ImportError:
    import json

PIN = 17
GPIO.setup(PIN, GPIO.OUT)


def run(seconds):
    """Pump for a while, and return a line for the log."""
    if seconds > 600:
        raise TooLong(seconds)
    GPIO.output(PIN, True)
    time.sleep(seconds)
    GPIO.output(PIN, False)
    return json.dumps({"pumped": seconds})
