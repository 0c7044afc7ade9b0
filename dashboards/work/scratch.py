"""Readers take paths, while the dashboard has bytes. A temporary folder stands between."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from twin.model.errors import InputError, Problem


@contextmanager
def on_disk(files: Mapping[str, bytes]) -> Iterator[Path]:
    """The folder with these files. Problems name the files as the user knows them, without the folder."""
    with TemporaryDirectory(prefix="twin-") as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            yield Path(folder)
        except InputError as error:
            raise InputError(_without(folder, problem) for problem in error.problems) from None


def _without(folder: str, problem: Problem) -> Problem:
    def short(text: str) -> str:
        return text.replace(folder + os.sep, "").replace(folder, "The upload")

    return replace(
        problem, message=short(problem.message), origin=replace(problem.origin, file=short(problem.origin.file))
    )
