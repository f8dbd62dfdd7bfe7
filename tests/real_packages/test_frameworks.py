"""``share`` with Django, Celery, SQLAlchemy and prometheus_client."""

from tests.support import ProjectTest, needs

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


class FrameworkTest(ProjectTest):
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
