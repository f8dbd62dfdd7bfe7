"""replace, for ordinary import statements; installed, for lookups by name."""

import pickle

from proxyquire_py import installed, original, proxyquire, replace

DRY = {"examples.greenhouse.weather": {"rain": lambda city: 0}}

with replace(DRY):
    from examples.greenhouse.plan import today

    print("inside replace:", today())
    print("original:      ", original("examples.greenhouse.plan").today())

plan = proxyquire("examples.greenhouse.plan", DRY)
with installed(plan):
    print("unpickled:     ", pickle.loads(pickle.dumps(plan.today())))
