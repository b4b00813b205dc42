from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.http import HttpRequest

from .models import Token, User

admin.site.register(User, UserAdmin)


@admin.register(Token)
class TokenAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    """Deleting a token revokes it. `ecgweb token` makes them."""

    list_display = ["id", "owner", "created_at"]
    readonly_fields = ["owner", "created_at"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
