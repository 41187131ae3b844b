"""One logger file with its options, and how to tell the user what it leaves open."""

import json
import logging
import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from opswind.config.loggers import LoggerSettings
from opswind.errors import InputError

_DATE_IN_NAME = re.compile(r"(?:19|20)\d\d[-_.]?[01]\d(?:[-_.T]?\d\d)*|\d\d[-_.]\d\d[-_.]\d{4}")
log = logging.getLogger(__name__)


@dataclass
class Source:
    name: str
    options: LoggerSettings
    needs_height: bool = True
    """A site's sensor is at that site's height."""
    _assumed: list[str] = field(default_factory=list)
    _settles: dict[str, Any] = field(default_factory=dict)

    @property
    def series(self) -> str:
        """The file's name without its date, which the logger's next file shares."""
        stem = _DATE_IN_NAME.sub("", PurePosixPath(self.name).name.partition(".")[0])
        return re.sub(r"[^A-Za-z0-9]+", "-", stem).strip("-")[:48] or "logger"

    def fault(self, line: int, cause: str, others: str = "", **option: Any) -> InputError:
        """An error that shows the option which settles it, and `others` that it may be set to."""
        advice = f"; {self._advice(option)}" if option else ""
        return InputError(self.name, f"line {line}: {cause}{advice}{others and f' (or {others})'}")

    def assume(self, what: str, **option: Any) -> None:
        self._assumed.append(what)
        self._settles |= option

    def tell_assumptions(self) -> None:
        if self._assumed:
            advice = f"; to confirm or change, {self._advice(self._settles)}" * bool(self._settles)
            log.warning("%s: assuming %s%s", self.name, ", ".join(self._assumed), advice)

    def _advice(self, options: dict[str, Any]) -> str:
        # An inline table, because an error is one line and this can be pasted as it stands.
        name = re.sub(r"[\[*?]", r"[\g<0>]", PurePosixPath(self.name).name)
        entry = _toml({"files": _DATE_IN_NAME.sub("*", name)} | options)
        if self.options.model_fields_set:
            return f"add to this file's entry in `loggers`: {_toml(options)[2:-2]}"
        return f"add at the top of the --config file: loggers = [{entry}]"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
