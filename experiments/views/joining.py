"""An observer's way in and out: the link, consent, and the last page."""

import re
import secrets
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from experiments.models import Experiment, Observer
from experiments.services import admission, lifecycle, sessions, throttles
from experiments.services.errors import TurnedAwayError
from experiments.views import access
from experiments.views.accounts import address_of
from experiments.views.pages import whole_number

COOKIE = "midgrey_observer"
COOKIE_SECONDS = 180 * 24 * 3600
RIGHT_TO_LEFT = ("ar", "fa", "he", "ps", "ur", "yi")
_EXITS = {"thanks": "finished", "unfit": "unfit", "refused": "refused"}


def render_observer(
    request: HttpRequest, experiment: Experiment, template: str, status: int = 200, **context: Any
) -> HttpResponse:
    protocol = experiment.protocol
    texts, grey = protocol.texts, protocol.display["grey"]
    direction = "rtl" if texts["language"].split("-")[0].lower() in RIGHT_TO_LEFT else "ltr"
    look = {"texts": texts, "grey": grey, "dark": grey < 118, "direction": direction}
    return render(request, template, {**look, **context}, status=status)


def last_page(
    request: HttpRequest, experiment: Experiment, text: str, who: Observer | admission.Visit, status: int = 200
) -> HttpResponse:
    """One of the observers' texts, with the code and the address that go with it."""
    protocol = experiment.protocol
    recruiting = protocol.recruiting
    code, url = (recruiting[f"{_EXITS[text]}_{part}"] if text in _EXITS else "" for part in ("code", "url"))
    preview = isinstance(who, Observer) and who.preview
    return render_observer(
        request,
        experiment,
        "observer/last.html",
        status,
        text=protocol.texts[text],
        code=code,
        url="" if who.kiosk else _filled(url, {**who.parameters, recruiting["id_parameter"]: who.worker_id}),
        kiosk_token=experiment.kiosk_token if who.kiosk else "",
        group=who.group,
        preview_of=experiment.pk if preview else None,
    )


def _filled(url: str, parameters: Mapping[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda match: quote(parameters.get(match[1], ""), safe=""), url)


@access.link_holder
@require_http_methods(["GET", "HEAD", "POST"])
def join(request: HttpRequest, token: str) -> HttpResponse:
    visit = admission.visit(token, request.GET, request.COOKIES.get(COOKIE, "")[:32])
    if visit is None:
        raise Http404
    if visit.observer and visit.observer.status != Observer.Status.INVITED:
        return redirect("session", sessions.current(visit.observer).token)
    try:
        admission.check_door(visit)
        if request.method != "POST":
            return _consent_page(request, visit)
        if "agree" not in request.POST:
            return last_page(request, visit.experiment, "refused", visit.observer or visit)
        return _admit(request, visit)
    except TurnedAwayError as error:
        return last_page(request, visit.experiment, error.text, visit, status=429 if error.text == "busy" else 403)


def _consent_page(request: HttpRequest, visit: admission.Visit) -> HttpResponse:
    experiment = visit.experiment
    protocol = experiment.protocol
    minutes = lifecycle.outline(experiment).minutes
    return render_observer(
        request,
        experiment,
        "observer/consent.html",
        duration=protocol.texts["duration"].replace("{minutes}", str(minutes)),
        questions=protocol.questions,
        nonce=secrets.token_hex(16),
        wording=experiment.wording,
        preview_of=experiment.pk if visit.observer and visit.observer.preview else None,
    )


def _admit(request: HttpRequest, visit: admission.Visit) -> HttpResponse:
    by_open_link = not visit.observer and not visit.kiosk
    if not visit.observer:
        if throttles.exhausted("join", address_of(request), settings.NEW_SESSION_LIMIT):
            raise TurnedAwayError("busy")
        throttles.count("join", address_of(request))
    answers = [request.POST.get(f"question-{index}", "") for index in range(len(visit.experiment.protocol.questions))]
    wording = whole_number(request.POST.get("wording"), 1 if "nonce" in request.POST else 0)  # 0.1.0's form has none
    observer = admission.admit(visit, request.POST.get("nonce") or secrets.token_hex(16), answers, wording)
    response = redirect("session", sessions.current(observer).token)
    if by_open_link:
        secure = request.is_secure()
        response.set_cookie(
            COOKIE, observer.token, COOKIE_SECONDS, path=request.path, secure=secure, httponly=True, samesite="Lax"
        )
    return response
