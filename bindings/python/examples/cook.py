"""Compresses a folder on a Dask cluster, into the files that `recip -r` would write.

    pip install "dask[distributed]"
    python cook.py assets cooked --level 9                                 # on this machine
    python cook.py /farm/assets /farm/cooked --scheduler tcp://HOST:8786   # on a farm

Each worker needs recip, and must see both folders at the same paths. Only names, options and the dictionary travel.
"""

import argparse
import contextlib
import shutil
import sys
import uuid
from pathlib import Path

from distributed import Client, LocalCluster

import recip


def cook(source: Path, target: Path, options: recip.Options, dictionary: recip.RecipDict | None) -> tuple[int, int]:
    """Compresses one file in constant memory, and returns both sizes.

    Dask runs a task again if its worker is lost, so the output takes its name only when it is whole.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".recip-{uuid.uuid4().hex}")
    size = source.stat().st_size
    try:
        with (
            source.open("rb") as plain,
            recip.open(partial, "xb", options=options, recip_dict=dictionary, content_size=size) as packed,
        ):
            shutil.copyfileobj(plain, packed)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    return size, target.stat().st_size


def cook_folder(
    client: Client, source: Path, target: Path, options: recip.Options, dictionary: recip.RecipDict | None
) -> int:
    """Compresses each file under `source`, and returns how many failed."""
    files = [path for path in source.rglob("*") if path.is_file() and not path.is_symlink() and path.suffix != ".rcp"]
    # The largest start first, so that none of them is left to run alone at the end.
    files.sort(key=lambda path: path.stat().st_size, reverse=True)
    outputs = [target / f"{path.relative_to(source)}.rcp" for path in files]
    # As the result of a task, the dictionary goes to each worker once, and is indexed there once.
    shared = None if dictionary is None else client.submit(lambda held: held, dictionary)
    futures = client.map(cook, files, outputs, options=options, dictionary=shared, pure=False)

    before = after = failures = 0
    for path, future in zip(files, futures, strict=True):
        try:
            size, compressed_size = future.result()
        except (OSError, ValueError) as error:
            print(f"{str(path)!r}: {error}", file=sys.stderr)
            failures += 1
        else:
            before, after = before + size, after + compressed_size
    print(f"{len(files) - failures} files, {before} bytes to {after}")
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description="Compresses a folder on a Dask cluster.")
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--level", type=int, choices=range(1, 10), default=recip.COMPRESSION_LEVEL_DEFAULT)
    parser.add_argument("--dictionary", type=Path, help="a file from `recip --train`")
    parser.add_argument("--scheduler", help="the address of a cluster; without it, one starts on this machine")
    parser.add_argument("--workers", type=int, help="the number of processes in a cluster on this machine")
    arguments = parser.parse_args()
    if not arguments.source.is_dir():
        parser.error("the source must be a folder")
    options = recip.Options(level=arguments.level)
    dictionary = recip.RecipDict(arguments.dictionary.read_bytes()) if arguments.dictionary else None

    with contextlib.ExitStack() as stack:
        cluster = arguments.scheduler or stack.enter_context(
            LocalCluster(n_workers=arguments.workers, host="127.0.0.1", dashboard_address=None)
        )
        client = stack.enter_context(Client(cluster))
        failures = cook_folder(client, arguments.source.resolve(), arguments.target.resolve(), options, dictionary)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
