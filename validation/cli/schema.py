"""`crossrel schema`."""

from pathlib import Path
from typing import Annotated

from typer import Argument


def schema(
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="Where to write. Default: standard output.")
    ] = None,
) -> None:
    """Print the JSON Schema of model files, for editors."""
    import json

    from markov.formats.schema import json_schema
    from markov.model.support.files import write_text

    text = json.dumps(json_schema(), indent=2)
    if file is None:
        print(text)
    else:
        write_text(file, text + "\n")
