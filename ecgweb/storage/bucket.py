"""Storage in an S3-compatible bucket. boto3 takes its address and keys from AWS_* variables."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import urlsplit

import boto3
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

CLIENT = Config(
    connect_timeout=5,
    read_timeout=60,
    retries={"mode": "standard", "max_attempts": 4},
    max_pool_connections=32,
)
TRANSFER = TransferConfig(max_concurrency=4)  # parts of 8 MB: memory stays flat


class Bucket:
    def __init__(self, url: str) -> None:
        address = urlsplit(url)
        self.name = address.netloc
        self.prefix = f"{address.path.strip('/')}/".lstrip("/")

    def put(self, key: str, path: Path) -> None:
        with _client() as s3:
            s3.upload_file(str(path), self.name, self.prefix + key, Config=TRANSFER)

    def get(self, key: str, path: Path) -> None:
        with _client() as s3, path.open("wb") as file:
            s3.download_fileobj(self.name, self.prefix + key, file, Config=TRANSFER)

    def open(self, key: str) -> BinaryIO:
        with _client() as s3:
            return s3.get_object(Bucket=self.name, Key=self.prefix + key)["Body"]

    def listing(self, folder: str) -> Iterator[tuple[str, int]]:
        for page in self._pages(folder):
            yield from ((one["Key"].removeprefix(self.prefix), one["Size"]) for one in page)

    def remove(self, folder: str) -> None:
        for page in self._pages(folder):
            with _client() as s3:
                keys = {"Objects": [{"Key": one["Key"]} for one in page], "Quiet": True}
                if s3.delete_objects(Bucket=self.name, Delete=keys).get("Errors"):
                    raise OSError(errno.EIO, "The bucket refused to delete a file.")

    def _pages(self, folder: str) -> Iterator[list[dict[str, Any]]]:
        with _client() as s3:
            pages = s3.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.name, Prefix=f"{self.prefix}{folder}/"):
                if page.get("Contents"):
                    yield page["Contents"]


@cache
def _client_of(process_id: int) -> Any:
    """One for each process, since a fork must not share its parent's connections."""
    return boto3.session.Session().client("s3", config=CLIENT)


@contextmanager
def _client() -> Iterator[Any]:
    try:
        yield _client_of(os.getpid())
    except (ClientError, BotoCoreError, Boto3Error) as error:
        code = error.response["Error"].get("Code") if isinstance(error, ClientError) else None
        if code in ("404", "NoSuchKey"):
            raise FileNotFoundError(errno.ENOENT, "The bucket has no such file.") from error
        raise ConnectionError(
            f"The bucket cannot be used: {code or type(error).__name__}"
        ) from error
