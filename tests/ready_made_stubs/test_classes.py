"""The classes that ``automock`` and ``spy`` make in the place of real ones."""

import copy
import inspect
from unittest import mock

from proxyquire_py import automock, spy
from tests.support import ProjectTest


class StandInClassTest(ProjectTest):
    def setUp(self):
        super().setUp()
        source = """
            class Client:
                def __init__(self, url, timeout=1): pass
                def size(self): return 1
            class Default:
                def __reduce__(self): return "DEFAULT"
        """
        self.write({"db.py": source})

    def test_signature_is_that_of_the_real_class(self):
        for double in (automock, spy):
            self.assertEqual(str(inspect.signature(double("db").Client)), "(url, timeout=1)")

    def test_instances_do_not_see_what_is_set_on_the_type_of_their_class(self):
        db = spy("db")
        type(db.Client).size = type(db.Client).depth = mock.PropertyMock(return_value=9)
        client = db.Client("url")
        self.assertEqual((db.Client.size, client.size(), hasattr(client, "depth")), (9, 1, False))

    def test_singleton_is_copied_as_itself(self):
        default = spy("db").Default()
        self.assertIs(copy.copy(default), default)
