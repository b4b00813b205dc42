from django.contrib import admin
from django.http import HttpRequest

from .models import Job


@admin.register(Job)
class JobAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    """The state of the queue. Names, messages and results stay their owner's."""

    list_display = ["id", "owner", "kind", "state", "attempts", "error_code", "created_at"]
    list_filter = ["state", "kind", "error_code"]
    fields = [*list_display, "started_at", "heartbeat_at", "finished_at"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Job | None = None) -> bool:
        return False
