"""`crossrel init`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from validation.cli import output


def init(
    file: Annotated[Path, Argument(metavar="FILE", help="Where to write.")] = Path("model.yaml"),
    kind: Annotated[
        Literal["structure", "chain", "queue"], Option(help="The kind of model.")
    ] = "structure",
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented starter model."""
    import shlex
    from importlib.resources import files

    from markov.model import ModelError, Problem
    from markov.model.support.files import write_text

    if file.exists() and not force:
        raise ModelError(Problem("exists already; give --force to replace it", file=str(file)))
    starter = files("validation").joinpath("starters", f"{kind}.yaml").read_text(encoding="utf-8")
    name = shlex.quote(str(file))
    write_text(file, starter.replace("FILE", name if name.isprintable() else "FILE"))
    output.tell(f"Wrote {file}. Next: crossrel check {name}")
