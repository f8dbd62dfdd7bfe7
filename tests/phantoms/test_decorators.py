"""A phantom that is used as a decorator gives the definition back."""

import enum
import functools
import unittest
from unittest import mock

from proxyquire_py import phantom


class DecoratorTest(unittest.TestCase):
    def test_definition_comes_back_unchanged(self):
        app = phantom()

        def ours(function):
            return app.wrapped(function)

        @app.task
        def bare():
            return 1

        @app.slot(int)
        @app.other(name="x")
        @functools.cache
        def called():
            return 2

        @ours
        def passed_on():
            return 3

        @app.register
        class Mode(enum.Enum):
            A = 4

        class Widget:
            @app.slot()
            @staticmethod
            def static():
                return 5

            @app.Property(int)
            def value(self):
                return 6

        results = bare(), called(), passed_on(), Mode.A.value, Widget.static(), Widget().value
        self.assertEqual(results, (1, 2, 3, 4, 5, 6))
        app.task.assert_called_once_with(bare)
        self.assertEqual(app.slot.call_args_list, [mock.call(int), mock.call()])

    def test_any_other_call_gives_a_mock(self):
        app = phantom()

        def handler():
            pass

        class Model:
            field = app.Field(int)

        class Made(app.make(Model)):
            pass

        results = app.connect(handler), app.connect(lambda: 0), app.add(Model), Model.field
        for result in results:
            self.assertIsInstance(result, mock.Mock)
        self.assertFalse(issubclass(Made, Model))

    def test_result_that_was_configured_wins(self):
        app = phantom(**{"task.return_value": 1})

        @app.task
        def job():
            pass

        self.assertEqual(job, 1)

    def test_call_near_a_definition_is_no_decoration(self):
        jax, holder = phantom(), phantom()

        def loss(x):
            return x

        grad_loss = jax.grad(loss)
        holder.loss = jax.grad(loss)

        def watched(function):
            jax.watch(function).start()
            handle = jax.watch(function)
            handle.start()
            return function

        @watched
        def step():
            return 1

        def job():
            return 2

        job = jax.task(job)
        self.assertEqual((grad_loss, holder.loss), (jax.grad.return_value,) * 2)
        self.assertEqual((step(), job(), jax.watch().start.call_count), (1, 2, 2))
