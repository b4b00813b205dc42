"""Making and checking secrets: API tokens and the first administrator's link."""

import hashlib
import secrets

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms import ModelForm

from processing import InputError

from .models import SetupCode, Token, User


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_token(username: str) -> str:
    """A new API token. A user who does not exist is made, with no password."""
    try:
        User._meta.get_field("username").clean(username, None)
    except ValidationError as error:
        raise InputError(f"{username!r} cannot be a user name. {error.messages[0]}") from error
    user, _ = User.objects.get_or_create(
        username=username, defaults={"password": make_password(None)}
    )
    secret = f"ecg_{secrets.token_urlsafe(32)}"
    Token.objects.create(owner=user, digest=_digest(secret))
    return secret


def user_of_token(secret: str) -> User | None:
    return User.objects.filter(tokens__digest=_digest(secret), is_active=True).first()


def _has_administrator() -> bool:
    return User.objects.filter(is_superuser=True, is_active=True).exists()


def new_setup_code() -> str | None:
    """A code in place of any earlier one, or None when there is an administrator."""
    SetupCode.objects.all().delete()
    if _has_administrator():
        return None
    code = secrets.token_urlsafe(24)
    SetupCode.objects.create(digest=_digest(code))
    return code


def is_setup_code(code: str) -> bool:
    return SetupCode.objects.filter(digest=_digest(code)).exists() and not _has_administrator()


def awaits_setup() -> bool:
    return not _has_administrator()


@transaction.atomic
def make_administrator(code: str, form: "ModelForm[User]") -> User | None:
    """Spend the code on the form's user. None if someone else spent it first."""
    spent, _ = SetupCode.objects.filter(digest=_digest(code)).delete()
    if not spent:
        return None
    form.instance.is_staff = form.instance.is_superuser = True
    return form.save()
