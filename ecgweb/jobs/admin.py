from django.contrib import admin
from django.http import HttpRequest

from .models import Job

SHOWN = ("id", "owner", "kind", "state", "attempts", "error_code", "created_at")


@admin.register(Job)
class JobAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    """The state of the queue. Names, messages and results stay their owner's."""

    list_display = SHOWN
    list_filter = ["state", "kind", "error_code"]
    fields = (*SHOWN, "started_at", "heartbeat_at", "finished_at")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Job | None = None) -> bool:
        return False
