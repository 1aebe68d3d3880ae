"""The results page."""

from django.http import HttpRequest, HttpResponse

from experiments.models import Experiment
from experiments.views import access
from experiments.views.pages import render_tab


@access.member
def results(request: HttpRequest, experiment: Experiment) -> HttpResponse:
    return render_tab(request, experiment, "results", "console/experiment.html")
