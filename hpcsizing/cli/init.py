"""The `init` verb."""

import os
import shutil
from pathlib import Path

from hpcsizing.errors import InputError

_FOLDERS = ("jobs", "inputs", "slurm")


def copy_examples(folder: Path) -> None:
    """Copy the examples. A file that is there already is left as it is."""
    package = Path(__file__).resolve().parents[1]
    # A wheel, or a checkout.
    root = package / "examples" if (package / "examples").is_dir() else package.parent
    sources = [path for name in _FOLDERS for path in sorted((root / name).rglob("*")) if path.is_file()]
    targets = {folder / path.relative_to(root): path for path in sources if "__pycache__" not in path.parts}
    new = [target for target in targets if not os.path.lexists(target)]  # a broken link counts
    try:
        for target in new:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(targets[target], target)
    except OSError as error:
        raise InputError(
            f"{error.filename}: cannot write it: {error.strerror}. Give another folder."
        ) from None
    kept = (
        f"; {len(targets) - len(new)} already existed, and are untouched" if len(new) < len(targets) else ""
    )
    print(f"Copied {len(new)} files to {folder}{kept}.\nTry: hpcsizing run {folder / 'jobs' / 'island.toml'}")
