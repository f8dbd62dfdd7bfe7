"""Beside Django, Celery, SQLAlchemy, prometheus_client, freezegun and pyfakefs."""

from tests.support import ProjectTest, needs, needs_plugin

STRIPE = {"stripe.py": "def charge(): return 'real'", "shop/__init__.py": ""}
# These frameworks keep state for good, so each runs in a process of its own.
IN_THREE_SCOPES = """
    import sys, warnings
    from proxyquire_py import StubWarning, replace
    warnings.simplefilter("error", StubWarning)
    {setup}
    def use():
        {use}
    if sys.argv[1] == "warm":
        use()
    for name in "AB":
        with replace({{"stripe": {{"charge": lambda: name}}}}, share=["shop"]):
            print(use())
    print(use())
"""


class ShareTest(ProjectTest):
    def check(self, files, use, setup="pass"):
        self.write({**STRIPE, **files})
        for start in ("cold", "warm"):
            script = IN_THREE_SCOPES.format(setup=setup, use=use)
            self.assertEqual(self.python("-c", script, start).split(), ["A", "B", "real"])

    @needs("django")
    def test_django_client_and_models(self):
        files = {
            "site_setup.py": """
                import django
                from django.conf import settings
                from django.core.management import call_command
                settings.configure(
                    ROOT_URLCONF="shop.urls", INSTALLED_APPS=["shop"], ALLOWED_HOSTS=["*"],
                    DATABASES={"default": {
                        "ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:",
                    }},
                    DEFAULT_AUTO_FIELD="django.db.models.AutoField", SECRET_KEY="key",
                )
                django.setup()
                call_command("migrate", run_syncdb=True, verbosity=0)
            """,
            "shop/models.py": """
                from django.db import models
                from stripe import charge
                class Order(models.Model):
                    receipt = models.TextField()
                    def save(self, **options):
                        self.receipt = charge()
                        super().save(**options)
            """,
            "shop/views.py": """
                import stripe
                from django.http import HttpResponse
                from .models import Order
                def checkout(request):
                    order = Order.objects.get(pk=Order.objects.create().pk)
                    assert order.receipt == stripe.charge()
                    return HttpResponse(stripe.charge())
            """,
            "shop/urls.py": """
                from django.urls import path
                from . import views
                urlpatterns = [path("checkout", views.checkout)]
            """,
        }
        use = "import site_setup, django.test as t; return t.Client().post('/checkout').text"
        self.check(files, use, setup="import site_setup")

    @needs("celery")
    def test_celery_task(self):
        tasks = """
            import celery
            from stripe import charge
            app = celery.Celery("shop", broker="memory://", task_always_eager=True)
            app.conf.task_always_eager = True
            @app.task
            def bill(): return charge()
        """
        self.check(
            {"shop/tasks.py": tasks}, "from shop.tasks import bill; return bill.delay().get()"
        )

    @needs("sqlalchemy")
    def test_sqlalchemy_model(self):
        files = {
            "shop/db.py": "from sqlalchemy import orm\nclass Base(orm.DeclarativeBase): pass",
            "shop/models.py": """
                import stripe
                from sqlalchemy import create_engine, orm
                from .db import Base
                class Order(Base):
                    __tablename__ = "orders"
                    receipt: orm.Mapped[str] = orm.mapped_column(
                        primary_key=True, default=lambda: stripe.charge()
                    )
                def place():
                    Base.metadata.create_all(engine := create_engine("sqlite://"))
                    with orm.Session(engine) as session:
                        session.add(Order())
                        return session.query(Order).one().receipt
            """,
            "t.py": "import stripe\nfrom shop.models import Order",
        }
        self.check(files, "from shop import models; return models.place()")
        load = "proxyquire('t', {'stripe': {}}, scope='global', share=['shop.models']).Order"
        script = f"from proxyquire_py import *\nprint({load} is {load})"
        self.assertEqual(self.python("-c", script), "True\n")

    @needs("prometheus_client")
    def test_prometheus_metric(self):
        metrics = """
            from prometheus_client import Counter
            from stripe import charge
            CHARGES = Counter("charges", "Charges made")
            def bill():
                CHARGES.inc()
                return charge()
        """
        self.check({"shop/metrics.py": metrics}, "import shop.metrics as m; return m.bill()")


DIARY = {
    "dep.py": "x = 'real'",
    "paper.py": "import dep, os\nfrom pathlib import Path\ndef write(name): Path(name).touch()",
    "diary.py": """
        import os, paper, dep
        from datetime import date
        def today(): return str(date.today())
        def make(name):
            os.mkdir(name)
            paper.write(name + "/page")
        def late():
            import later
            return later
    """,
    "later.py": "import dep\nfrom datetime import date",
}


@needs("freezegun", "pyfakefs", "pytest_mock")
@needs_plugin
class PatchingToolsTest(ProjectTest):
    def test_with_pytest(self):
        test = """
            import os, sys, pytest
            from freezegun import freeze_time
            STUBS = {"dep": {"x": "stub", "@runtimeGlobal": True}}

            def test_load_then_freeze(proxyquire):
                diary = proxyquire("diary", STUBS)
                later = diary.late()
                assert sys.modules.get("diary") is not diary
                with freeze_time("2001-02-03"):
                    assert diary.today() == str(later.date.today()) == "2001-02-03"
                assert diary.today() != "2001-02-03"

            @freeze_time("2001-02-03")
            def test_freeze_then_load(proxyquire):
                assert proxyquire("diary", STUBS).today() == "2001-02-03"

            def test_load_then_fs(proxyquire, request):
                diary = proxyquire("diary", STUBS)
                fs = request.getfixturevalue("fs")
                diary.make("made")
                assert fs.exists("made/page")

            @pytest.mark.parametrize("path", ["diary", "./diary.py"])
            def test_fs_then_load(fs, proxyquire, path):
                import diary
                proxyquire(path, STUBS).make("made")
                assert fs.exists("made/page")

            def test_fs_then_scope(fs, replace_modules):
                replace_modules({"dep": {"x": "stub"}, "os.getpid": int})
                fs.create_file("other")
                import diary
                diary.make("made")
                assert fs.exists("made/page") and diary.dep.x == "stub"

            def test_scope_then_fs(replace_modules, request):
                replace_modules({"dep": {"x": "stub"}})
                import diary
                fs = request.getfixturevalue("fs")
                diary.make("made")
                assert fs.exists("made/page") and diary.late().dep.x == "stub"

            def test_mocker(mocker, replace_modules):
                replace_modules({"dep": {"x": "stub"}})
                mocker.patch("dep.x", "patched")
                import diary
                assert diary.dep.x == "patched"

            def test_nothing_is_left():
                assert not [name for name in sys.modules if name.startswith("_proxyquire")]
                assert not os.path.exists("made")
        """
        self.write({**DIARY, "test_it.py": test})
        self.assertIn("9 passed", self.pytest("-W", "error::proxyquire_py.StubWarning"))
        self.assertFalse((self.root / "made").exists())
