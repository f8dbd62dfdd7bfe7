"""The entry points. Each checks its arguments and calls the steps below it.

loader      ``proxyquire``: find, parse, plan, run, check
scopes      `replace` and `reset`
active      the stack of started scopes
each_test   the running test, and ``reset_each_test``
installed   `installed`
original    `original`
explain     `explain`
wrappers    `stub` and `factory`
arguments   the checks of arguments that several of those have
"""
