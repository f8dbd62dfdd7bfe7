"""A package with each kind of definition, and a base class that writes it."""

from tests.support import COUNT, ProjectTest

DB = """
    import abc, collections, dataclasses, enum, functools, json, typing
    from math import sqrt
    LIMIT, NAME, PAIR, NOTHING = 3, "db", (1, 2), None
    ROWS, INDEX, SEEN, QUEUE = [1], collections.OrderedDict(a=1), {1}, collections.deque([1])
    class Error(Exception): pass
    class Mode(enum.Enum):
        READ = 1
    MODE, Final, Key = Mode.READ, bool, typing.Optional[int]
    def query(sql, limit=1): return [sql] * limit
    alias = query
    def fail(): raise Error
    async def fetch(key): return key
    @functools.lru_cache
    def cached(key): return key
    class Base:
        registry = []
        def __init_subclass__(cls): Base.registry.append(cls.__name__)
        def inherited(self): return "inherited"
    class Client(Base):
        retries = 2
        host: str
        def __init__(self, url): self.url = url
        def __enter__(self): return self
        def __exit__(self, *error): pass
        async def __aenter__(self): return self
        def get(self, key): return self.url, key
        def twice(self, key): return self.get(key), self.get(key)
        async def wait(self, key): return key
        @property
        def state(self): return 1 / 0
        @functools.cached_property
        def costly(self): return 1 / 0
        @staticmethod
        def parse(text): return text
        @classmethod
        def local(cls, port): return cls(port)
        partly = functools.partialmethod(get, 1)
    @dataclasses.dataclass(frozen=True, slots=True)
    class Row:
        key: int
        def double(self): return 2 * self.key
    class Abstract(abc.ABC):
        @abc.abstractmethod
        def run(self): ...
    class Box(typing.Generic[typing.AnyStr]):
        def __call__(self, item): return item
    client, box = Client("default"), Box()
"""
FILES = {
    "shop/__init__.py": "",
    "shop/db/__init__.py": COUNT + DB,
    "shop/db/admin.py": "def drop(name): return name",
}


class SampleProjectTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)
