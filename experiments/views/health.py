"""For a load balancer or a monitor."""

from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from experiments.services import jobs
from experiments.views import access


@access.public
@never_cache
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    """200 whenever votes can be stored, which needs no worker."""
    try:
        served = set(jobs.live_workers().values_list("queue", flat=True))
    except (DatabaseError, InterfaceError):
        return JsonResponse({"status": "down", "database": False}, status=503)
    return JsonResponse(
        {"status": "ok", "database": True, "workers": {queue: queue in served for queue in jobs.QUEUES}}
    )
