"""An experiment's images."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from experiments.models import Experiment
from experiments.services import sources
from experiments.views import access
from experiments.views.pages import page_of, render_tab, sentence, stored_file, telling, whole_number
from metrics.errors import ParameterError

_REFUSALS_SHOWN = 8


def crop_from(request: HttpRequest) -> sources.Crop | None:
    """An empty side is left whole."""
    given = [request.POST.get(name, "").strip() for name in ("crop_width", "crop_height")]
    if any(text and not whole_number(text) for text in given):
        raise ParameterError("a crop's width and height must be whole numbers of pixels")
    return (whole_number(given[0], 2**31), whole_number(given[1], 2**31)) if any(given) else None


def take_uploads(request: HttpRequest, experiment: Experiment, crop: sources.Crop | None) -> None:
    uploads = [(file.name or "image", file) for file in request.FILES.getlist("images")]
    intake = sources.add_uploads(experiment, uploads, crop, "training" in request.POST)
    if count := len(intake.added):
        noted = sum(bool(source.notices) for source in intake.added)
        then = f" {noted} had to be changed; the Images page says how." if noted else ""
        messages.success(request, f"Added {count} image{pluralize(count)}.{then}")
    for refusal in intake.refused[:_REFUSALS_SHOWN]:
        messages.error(request, sentence(f"Left out {refusal}"))
    if more := len(intake.refused[_REFUSALS_SHOWN:]):
        messages.error(request, f"Left out {more} more file{pluralize(more)}.")


@access.member
@require_http_methods(["GET", "POST"])
def images(request: HttpRequest, experiment: Experiment) -> HttpResponse:
    if request.method == "POST":
        with telling(request):
            if "images" not in request.FILES:
                raise ParameterError("choose the images to add first")
            take_uploads(request, experiment, crop_from(request))
        return redirect("sources", experiment.pk)
    page = page_of(request, experiment.sources.order_by("pk"), 48)
    return render_tab(request, experiment, "sources", "console/sources.html", page=page)


@access.member
@require_POST
def change(request: HttpRequest, experiment: Experiment, source_id: int) -> HttpResponse:
    source = get_object_or_404(experiment.sources, pk=source_id)
    with telling(request):
        if request.POST.get("action") == "remove":
            sources.remove_source(source)
            messages.success(request, f"Removed {source.name} and its stimuli.")
        else:
            sources.set_training(source, request.POST.get("action") == "training")
    return redirect(reverse("sources", args=[experiment.pk], query={"page": whole_number(request.POST.get("page"), 1)}))


@access.member
@require_POST
def crop_larger(request: HttpRequest, experiment: Experiment) -> HttpResponse:
    with telling(request):
        if not (crop := crop_from(request)):
            raise ParameterError("give the width or the height to crop to")
        count = sources.crop_larger(experiment, crop)
        messages.success(request, f"Cropped {count} image{pluralize(count)} to the centre.")
    return redirect("overview", experiment.pk)


@access.member
@require_safe
def thumbnail(request: HttpRequest, experiment: Experiment, source_id: int) -> HttpResponseBase:
    return stored_file(get_object_or_404(experiment.sources, pk=source_id).thumbnail, "image/jpeg")
