"""The shell command that repeats a run."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from ineqcompare.options.settings import declared, flag


def _words(command: str, recorded: Mapping[str, Any]) -> Iterator[str]:
    for name, field in declared(command).items():
        value = recorded.get(name, field.default)
        values = value if isinstance(value, list | tuple) else [value]
        words = [f"{v:.17g}" if isinstance(v, float) and v % 1 == 0 else v for v in values]
        words = ["DATAFRAME" if word is None else str(word) for word in words]
        if name == "files":
            yield from (f"./{w}" if w.startswith("-") and w != "-" else w for w in words)
        elif name != "seed" and field.default in (value, tuple(values)):
            continue
        elif value is True:
            yield flag(name)
        else:
            whole = field.metadata["kind"].path or any("," in word for word in words)
            for word in words if whole else [",".join(words)]:
                yield from [f"{flag(name)}={word}"] if word[0] == "-" else [flag(name), word]


def command_line(command: str, recorded: Mapping[str, Any]) -> str:
    """The shell command that repeats a run."""
    return shlex.join(["ineqcompare", command, *_words(command, recorded)])
