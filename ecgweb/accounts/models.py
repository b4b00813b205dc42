from django.contrib.auth.models import AbstractUser
from django.db import models


class User(AbstractUser):
    pass


class Token(models.Model):
    """An API token. Only its SHA-256 is kept."""

    owner = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    digest = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"Token {self.pk} of {self.owner}"


class SetupCode(models.Model):
    """The one-time code that makes the first administrator. Only its SHA-256 is kept."""

    digest = models.CharField(max_length=64, unique=True)

    def __str__(self) -> str:
        return f"Setup code {self.pk}"
