"""The help on the parameters and errors that most public functions share."""

import inspect
import re
from collections.abc import Callable
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])

_PARAMETERS = {
    "network": "A `Network`, or roads as for `load_network`. With None, the settings name them.",
    "closed": "Roads known to be closed, as shapes or ids. The others keep their chances.",
    "open": "Roads seen to be passable, in the forms of `closed`. The model is overruled there.",
    "names": "Settlements or municipalities to name places by: a layer, or a list of layers.",
    "settings": "A settings file, a preset's name, a dictionary, a `Settings`, or a list of them.",
    "samples": "How many patterns of damage to sample where no exact figure can be had.",
    "seed": "The seed of all that is random. The same seed gives the same result.",
    "threads": "How many threads to use. With None, there is one for each core.",
    "scheduler": "The address of a Dask scheduler whose workers share the patterns.",
}
_OF_ROADS = "InputError, SettingsError, DownloadError, LimitError\n    As in `load_network`.\n"
_OF_CLUSTER = "ClusterError\n    If a Dask scheduler is named and cannot be used.\n"


def with_shared_help(function: Function) -> Function:
    """Complete the sections Parameters and Raises. A docstring's own words on a parameter stay."""
    if doc := inspect.getdoc(function):  # python -OO leaves none
        start, heading, rest = doc.partition("Parameters\n----------\n")
        listed, returns, rest = rest.partition("\nReturns\n")
        words = _PARAMETERS | dict(re.findall(r"(\w+)\n    ((?:.+\n    )*.+)", listed))
        names = inspect.signature(function).parameters
        listed = "".join(f"{name}\n    {words[name]}\n" for name in names)
        rest = rest.replace("\nExamples\n", f"{_OF_ROADS}{_OF_CLUSTER}\nExamples\n")
        function.__doc__ = start + heading + listed + returns + rest
    return function
