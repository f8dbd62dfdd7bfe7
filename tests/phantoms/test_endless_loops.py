"""A loop that waits for a phantom's result ends, or raises with the preset that would end it."""

import unittest

from proxyquire_py import phantom, replace
from tests.support import finish, slow
from tests.support.hosts import BOARD, HostTest
from tests.support.limits import MOST_RESULTS, low_loop_limits


class EndlessLoopTest(HostTest):
    def stopped(self, loop):
        """The message of the error that ends a loop, which must not be an `Exception`."""
        with self.assertRaises(BaseException) as caught:
            loop()
        self.assertNotIsInstance(caught.exception, Exception)
        return str(caught.exception)

    def test_walk_along_an_optional_member_ends_with_none(self):
        host = self.host(BOARD)
        for step in (lambda n: n.parent(), lambda n: n.up, lambda n: n.Owner, lambda n: n.next()):
            node, count = host.Node(), -1
            while node is not None:
                node, count = step(node), count + 1
            self.assertEqual(count, 16)

    def test_walk_that_no_type_ends_raises(self):
        def walk(node):
            while node is not None:
                node = node.above

        self.assertIn("'above.above", self.stopped(lambda: walk(phantom())))

    @slow
    def test_poll_raises_and_spells_the_preset(self):
        host = self.host(BOARD)
        source = """
            import host
            def lock(bus):
                while not bus.try_lock():
                    bus.flush()
        """
        target, bus = self.load(source, {"host": host}), host.Bus()
        preset = "phantom('host', **{'Bus.try_lock.return_value': <that value>}) for the key 'host'"
        self.assertIn(preset, self.stopped(lambda: target.lock(bus)))
        self.assertEqual(bus.try_lock.call_count, 100_000)

    @low_loop_limits()
    def test_polls_of_an_attribute_with_new_arguments_or_with_await_raise(self):
        plain, bus = phantom(), self.host(BOARD).Bus()

        def by_attribute():
            while plain.busy:
                pass

        def with_fresh_arguments():
            while plain.read([1]) != 1:
                pass

        async def awaiting():
            while not await bus.ready():
                pass

        self.assertIn("'busy.__bool__.return_value'", self.stopped(by_attribute))
        self.assertIn("'read.return_value'", self.stopped(with_fresh_arguments))
        self.assertIn("'Bus.ready.return_value'", self.stopped(lambda: finish(awaiting())))

    @low_loop_limits()
    def test_presets_unused_results_and_changing_arguments_do_not_count(self):
        bus = self.host(BOARD).Bus()
        bus.try_lock.return_value = False
        for number in range(MOST_RESULTS + 1):
            bus.write(b"")
            found = bus.try_lock(), bus.flush(), bus.read(number)
        self.assertEqual(found, (False, None, b""))

    @low_loop_limits()
    def test_each_test_counts_for_itself(self):
        host = phantom()
        with replace({"host": host}, reset_each_test=True):
            for _ in range(2):
                test = unittest.FunctionTestCase(
                    lambda: [host() for _ in range(MOST_RESULTS * 3 // 5)]
                )
                self.assertTrue(test.run().wasSuccessful())


class ResetOfTheCountTest(unittest.TestCase):
    @low_loop_limits()
    def test_reset_mock_starts_the_count_again(self):
        board = phantom()

        class Microphone(board.Device):
            pass

        for read in (board.adc.read, Microphone().read):
            for _ in range(3):
                board.reset_mock()
                samples = [read() for _ in range(MOST_RESULTS * 2 // 5)]
                self.assertEqual(read.call_count, len(samples))

    @low_loop_limits()
    def test_reset_of_another_mock_does_not_hide_an_endless_loop(self):
        board = phantom()
        with self.assertRaisesRegex(BaseException, "this loop will not end"):
            for _ in range(3):
                board.led.reset_mock()
                all(board.busy() for _ in range(MOST_RESULTS * 2 // 5))
