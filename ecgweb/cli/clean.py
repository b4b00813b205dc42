"""`ecgweb clean`: clean files without a server.

Each recording gets a new folder under --out, which appears only once it is complete.
"""

import argparse
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from processing import InputError, Result, process
from processing.formats.discover import Found, main_file, sort_files
from processing.formats.exports import EXPORTS, SIGNAL_KINDS

from .options import add_reading_options, load_recipe, read_with_options

_BAR = "{desc:<18} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
_PROCESSING_SHARE = 0.95


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="ECG files, archives or folders")
    add("--out", required=True, type=Path, metavar="DIR", help="gets a folder for each recording")
    add("--recipe", default="auto", metavar="NAME|FILE.json", help="a preset or a recipe (auto)")
    add("--format", default="wfdb", choices=SIGNAL_KINDS, help="of the cleaned signal (wfdb)")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> int:
    """Prints each output folder. Returns 1 if any recording failed."""
    recipe = load_recipe(args.recipe)
    files = [file for path in args.files for file in _files_in(path, args.out)]
    with _workspace(args.out) as workspace:
        found = sort_files(dict.fromkeys(map(main_file, files)), workspace)
        failures = sum(not _clean(entry, recipe, args, workspace) for entry in found)
    if failures and len(found) > 1:
        print(f"ecgweb: {failures} of {len(found)} recordings failed.", file=sys.stderr)
    return 1 if failures else 0


def _files_in(path: Path, out: Path) -> list[Path]:
    """The file itself, or what a folder holds apart from earlier output."""
    path, out = path.absolute(), out.resolve()
    if not path.is_dir():
        return [path]
    is_within = out != path.resolve() and out.is_relative_to(path.resolve())
    files = [file for file in sorted(path.rglob("*")) if file.is_file()]
    return [f for f in files if not (is_within and f.resolve().is_relative_to(out))] or [path]


@contextmanager
def _workspace(out: Path) -> Iterator[Path]:
    """A hidden folder on the output's disk, removed even if the command is told to stop."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix=".ecgweb-", dir=out)
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another --out."
        ) from error
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with folder:
            yield Path(folder.name).absolute()
    finally:
        signal.signal(signal.SIGTERM, before)


def _clean(entry: Found, recipe: Any, args: argparse.Namespace, workspace: Path) -> bool:
    """Clean one recording. Whatever goes wrong with it stops no other."""
    staging = Path(tempfile.mkdtemp(dir=workspace))
    try:
        warnings = _clean_into(staging / "result", entry, recipe, args)
        print(_publish(staging / "result", args.out, entry.main), flush=True)
    except Exception as error:
        _say(entry, _explained(error))
        return False
    finally:
        shutil.rmtree(staging)
    for warning in warnings:
        _say(entry, f"warning: {warning}")
    return True


def _clean_into(folder: Path, entry: Found, recipe: Any, args: argparse.Namespace) -> list[str]:
    if entry.error:
        raise entry.error
    with tqdm(total=1.0, desc="Reading", bar_format=_BAR, leave=False, disable=None) as bar:

        def show(share: float, stage: str) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(share * _PROCESSING_SHARE - bar.n)

        recording = read_with_options(entry.main, args)
        EXPORTS[args.format].check(recording)
        result = process(recording, recipe, progress=show, scratch_dir=folder.parent)
        show(1, "Writing")
        _write(result, args.format, folder)
    return result.metrics["warnings"]


def _write(result: Result, format_: str, folder: Path) -> None:
    folder.mkdir()
    for kind in (format_, "beats", "quality", "metrics"):
        for name, blocks in EXPORTS[kind].files(result).items():
            with (folder / name).open("xb") as file:
                file.writelines(blocks)


def _publish(folder: Path, out: Path, main: Path) -> Path:
    """Move the folder to the first free name: "100", then "100-2"."""
    stem, turn = main.stem.strip(". ")[:100] or "recording", 1
    while True:
        target = out / (stem if turn == 1 else f"{stem}-{turn}")
        try:
            target.mkdir()  # claims the name, even against another run
        except FileExistsError:
            turn += 1
        else:
            return folder.replace(target)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        text = str(error)
        for option in ("fs", "unit", "gain", "baseline", "channels"):
            text = text.replace(f"`{option}`", f"--{option}")
        return text
    if isinstance(error, OSError):
        return f"{error.strerror}."
    return f"failed through a fault in ecgweb ({error!r}). Please report it."


def _say(entry: Found, text: str) -> None:
    line = f"ecgweb: {entry.main.name}: {text}"
    print("".join(c if c.isprintable() else "?" for c in line), file=sys.stderr)
