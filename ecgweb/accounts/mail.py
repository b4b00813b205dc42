"""Mail, where it is set up."""

import logging

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string

log = logging.getLogger(__name__)


def send(to: str, subject: str, template: str, **context: object) -> bool:
    """Whether the mail server took the message."""
    if not (settings.MAIL_URL and to):
        return False
    try:
        send_mail(subject, render_to_string(template, context), None, [to])
    except (OSError, ValueError) as error:
        log.warning("mail could not be sent: %s", type(error).__name__)
        return False
    return True
