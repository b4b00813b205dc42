from django.contrib import admin
from django.urls import include, path

from . import problems, views
from .api import api
from .operations import sessions

admin.site.site_header = admin.site.site_title = "ECGWeb administration"

urlpatterns = [
    path("", include("ecgweb.recordings.urls")),
    path("", include("ecgweb.jobs.urls")),
    path("", include("ecgweb.lab.urls")),
    path("", include("ecgweb.datasets.urls")),
    path("", include("ecgweb.groups.urls")),
    path("", include("ecgweb.audit.urls")),
    path("accounts/", include("ecgweb.accounts.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", api.urls),
    path("session", sessions.status, name="session"),
    path("healthz", views.health, name="health"),
    path("vendor/plotly-<version>.js", views.plotly, name="plotly"),
]

handler400 = problems.bad_request
handler403 = problems.forbidden
handler404 = problems.not_found
handler500 = problems.server_error
