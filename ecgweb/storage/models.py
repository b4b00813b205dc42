from django.db import models


class Garbage(models.Model):
    """A stored folder that no row owns, and when to remove it."""

    folder = models.CharField(max_length=200)
    due_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.folder
