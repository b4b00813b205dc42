import uuid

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
            name="PendingUpload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("file_names", models.JSONField()),
                ("size_bytes", models.BigIntegerField()),
                ("options", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("recipe", models.JSONField()),
                ("title", models.CharField(blank=True, max_length=200)),
                ("dataset_id", models.UUIDField(blank=True, null=True)),
                ("question", models.TextField()),
                ("missing", models.JSONField()),
                ("preview", models.JSONField()),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("file_names", models.JSONField()),
                ("size_bytes", models.BigIntegerField()),
                ("options", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("patient_label", models.CharField(blank=True, max_length=200)),
                ("is_synthetic", models.BooleanField(default=False)),
                ("format", models.CharField(max_length=40)),
                ("fs", models.FloatField()),
                ("leads", models.JSONField()),
                ("references", models.JSONField(default=list)),
                ("n_samples", models.BigIntegerField(blank=True, null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
                "indexes": [
                    models.Index(
                        fields=["owner", "-created_at"], name="recordings__owner_i_480000_idx"
                    )
                ],
            },
        ),
    ]
