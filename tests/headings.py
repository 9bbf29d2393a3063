"""Which columns of a run lack an entry in the catalogue of columns."""

from types import SimpleNamespace

from geo_roadrel.outputs.files._columns import find_column


def without_heading(command, layers):
    """A fault for each column without a heading, and for each of fractions without its digits."""
    network = SimpleNamespace(earthquakes=())
    study = SimpleNamespace(summary={"command": command}, headings={}, units={}, network=network)
    faults = []
    for layer, table in layers.items():
        for name in table.columns.drop("geometry", errors="ignore"):
            column = find_column(study, layer, name, "ja")
            if column is None:
                faults.append(f"{layer}.{name} has no entry under [column] in a texts file")
            elif column.digits is None and (
                table[name].dtype.kind == "f" and (table[name] % 1).any()
            ):
                faults.append(f"{layer}.{name} has neither a unit nor digits under [column]")
    return faults
