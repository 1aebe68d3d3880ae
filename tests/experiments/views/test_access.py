"""Every route, as everybody who should not get through."""

import csv
import io
import zipfile
from html import escape

import openpyxl
import pytest
from django.apps import apps
from django.test import Client

from experiments.services import files, lifecycle, reporting
from tests import making
from tests.routes import FORMULA, HOSTILE, MARKUP, addresses, furnished, routes

PUBLIC = {"login", "admin/login/", "logout", "health", "offline_script"}


def everything_stored():
    return [list(model.objects.order_by("pk").values()) for model in apps.get_app_config("experiments").get_models()]


def logged_in(user, **options):
    client = Client(**options)
    client.force_login(user)
    return client


@pytest.mark.parametrize("route", list(routes()), ids=lambda route: route.name)
def test_a_route_states_a_rule_that_suits_its_address(route):
    if "experiment_id" in route.arguments:
        assert route.rule in ("member", "owner")
    elif "pool_id" in route.arguments:
        assert route.rule == "pooler"
    elif "token" in route.arguments:
        assert route.rule == "link"
    else:
        assert route.rule == ("public" if route.name in PUBLIC else "experimenter")


def test_nobody_else_reads_or_changes_an_experiment(owner):
    experiment, teammate = furnished(owner), making.user("teammate")
    lifecycle.share(experiment, "teammate")
    outsider = making.user("outsider", is_staff=True, is_superuser=True)
    elsewhere = making.experiment(outsider)
    observer = Client()
    assert observer.post(f"/join/{experiment.token}/", {"agree": ""}).status_code == 302
    owners, teammates, outsiders = logged_in(owner), logged_in(teammate), logged_in(outsider)
    forger = logged_in(owner, enforce_csrf_checks=True)
    before, walked = everything_stored(), 0

    for route in (route for route in routes() if route.rule not in ("public", "link")):
        for address in addresses(route, experiment):
            walked += 1
            reached = owners.get(address).status_code
            assert reached in (200, 405), address
            assert forger.post(address).status_code == 403, address
            for method in ("get", "post"):
                for client in (Client(), observer):
                    assert getattr(client, method)(address).get("Location", "").startswith("/login/"), address
                if route.rule != "experimenter":
                    assert getattr(outsiders, method)(address).status_code == 404, address
            refused = {"owner": 403, "pooler": 404}  # only one of the pool's experiments is shared with them
            assert teammates.get(address).status_code == refused.get(route.rule, reached), address
            if {"source_id", "stimulus_id", "observer_id"} & set(route.arguments):
                through_their_own = address.replace(f"/experiments/{experiment.pk}/", f"/experiments/{elsewhere.pk}/")
                assert (outsiders.post if reached == 405 else outsiders.get)(through_their_own).status_code == 404, (
                    address
                )

    assert walked > 40
    assert everything_stored() == before
    assert experiment.name not in outsiders.get("/").text
    assert [client.get("/admin/auth/user/").status_code for client in (observer, owners, outsiders)] == [302, 302, 200]


def test_a_token_opens_its_own_session_and_nothing_else(owner):
    experiment = furnished(owner, report=False)
    token = experiment.observers.latest("pk").sessions.get().token
    for route in (route for route in routes() if route.rule == "link"):
        address = addresses(route, experiment)[0]
        wrong = (
            address.replace(token, experiment.token) if token in address else address.replace(experiment.token, token)
        )
        body = {"position": 0}
        statuses = {
            Client().get(wrong).status_code,
            Client().post(wrong, body, content_type="application/json").status_code,
        }
        assert 404 in statuses, address
        assert statuses <= {404, 405}, address
    pictures = {
        path: Client().get(f"/s/{token}/pictures/{path}").status_code for path in ("0/a", "0/b", "999/a", "0/image")
    }
    assert pictures == {"0/a": 200, "0/b": 404, "999/a": 404, "0/image": 404}
    assert Client(enforce_csrf_checks=True).post(f"/join/{experiment.token}/", {"agree": ""}).status_code == 403
    assert Client().get(f"/files/{experiment.sources.first().image}").status_code == 404


def assert_no_formula(name, content):
    if name.endswith(".csv"):
        cells = [cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for cell in row]
        assert not any(cell.startswith(FORMULA) for cell in cells), name
    elif name.endswith(".xlsx"):
        sheets = openpyxl.load_workbook(io.BytesIO(content))
        assert not any(cell.data_type == "f" for sheet in sheets for row in sheet for cell in row), name


@pytest.mark.parametrize("method", ["dsis", "paired"])
def test_what_users_type_stays_text_in_every_page_header_and_export(console, owner, method):
    experiment = furnished(owner, method, HOSTILE)
    showing = 0
    for address in (address for route in routes() for address in addresses(route, experiment)):
        response = console.get(address)
        content = response.getvalue()
        assert response.status_code in (200, 405), address
        assert "default-src 'none'" in response["Content-Security-Policy"], address
        assert not any(set(value) & set("<>\r\n") for value in response.headers.values()), address
        if "html" in response["Content-Type"] or "svg" in response["Content-Type"]:
            assert b"<img src=x" not in content, address
            showing += escape(MARKUP).encode() in content
        assert_no_formula(address, content)
    assert showing > 15

    bundle = zipfile.ZipFile(io.BytesIO(files.read(reporting.latest_report(experiment).files["report.zip"])))
    assert any(FORMULA.encode() in bundle.read(name) for name in bundle.namelist() if name.endswith(".csv"))
    for name in bundle.namelist():
        assert not set(name) & set('<>"\\'), name
        assert_no_formula(name, bundle.read(name))
        if name.endswith((".html", ".svg")):
            assert b"<img src=x" not in bundle.read(name), name
        if name.endswith(".tex"):
            assert b"$\\frac" not in bundle.read(name), name
