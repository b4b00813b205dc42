import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("dataset_id", models.UUIDField(blank=True, null=True)),
                ("group_id", models.UUIDField(blank=True, db_index=True, null=True)),
                ("at", models.DateTimeField(auto_now_add=True)),
                ("actor", models.CharField(max_length=250)),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("created", "Created"),
                            ("viewed", "Viewed"),
                            ("downloaded", "Downloaded"),
                            ("changed", "Changed"),
                            ("shared", "Shared"),
                            ("deleted", "Deleted"),
                        ],
                        max_length=16,
                    ),
                ),
                ("what", models.TextField()),
                ("recording_id", models.UUIDField(blank=True, null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
                "indexes": [
                    models.Index(
                        fields=["recording_id", "at"], name="audit_event_recordi_9c04cb_idx"
                    ),
                    models.Index(
                        fields=["dataset_id", "at"], name="audit_event_dataset_2e2d65_idx"
                    ),
                ],
            },
        ),
    ]
