"""Ready-made stubs: automock, spy, fake and factory."""

from proxyquire_py import automock, factory, fake, proxyquire, spy

WEATHER = "examples.greenhouse.weather"


def plan_with(weather):
    return proxyquire("examples.greenhouse.plan", {WEATHER: weather}).today()


mocked = automock(WEATHER)
mocked.rain.return_value = 0
print("automock:", plan_with(mocked), mocked.rain.call_args)

watched = spy(WEATHER)
print("spy:     ", plan_with(watched), watched.rain.returns)

print("fake:    ", plan_with(fake(source="def rain(city): return 0")))

drier = factory(lambda original: {"rain": lambda city: original().rain(city) / 10})
print("factory: ", plan_with(drier))
