from typing import Any

from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import UserCreationForm
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy

from . import services
from .models import User


class AdministratorForm(UserCreationForm):  # type: ignore[type-arg]
    class Meta:
        model = User
        fields = ["username"]


class SignIn(auth_views.LoginView):
    template_name = "accounts/sign_in.html"
    redirect_authenticated_user = True

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(awaits_setup=services.awaits_setup(), **kwargs)


class ChangePassword(SuccessMessageMixin, auth_views.PasswordChangeView):  # type: ignore[type-arg]
    template_name = "accounts/password.html"
    success_url = reverse_lazy("recordings:list")
    success_message = "Your password is changed."


@login_not_required
def setup(request: HttpRequest) -> HttpResponse:
    """Make the first administrator, for whoever holds the link that the console printed."""
    code = request.GET.get("code", "")
    if not services.is_setup_code(code):
        return render(request, "accounts/setup_spent.html", status=404)
    form = AdministratorForm(request.POST if request.method == "POST" else None)
    if form.is_valid() and (user := services.make_administrator(code, form)):
        login(request, user)
        return redirect("recordings:list")
    return render(request, "accounts/setup.html", {"form": form})
