"""`crossrel sensitivity`."""

from validation.cli import common, output


def sensitivity(
    file: common.File,
    measure: common.Measures = None,
    at: common.At = None,
    as_json: common.Json = False,
    method: common.Method = "auto",
    max_states: common.MaxStates = None,
    settings: common.Settings = None,
    encoding: common.Encoding = None,
) -> None:
    """Rank the parameters by how strongly they move each figure."""
    import validation

    model = common.load_model(file, settings, encoding=encoding)
    options = common.stated(method=method, max_states=max_states)
    with output.working():
        ranked = validation.sensitivity(model, measure, at, **options)
    output.show(ranked, as_json, output.title_of(model, file))
