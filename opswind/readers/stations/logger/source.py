"""One logger file with its options, and how to tell the user what it leaves open."""

import logging
import re
from pathlib import PurePosixPath
from typing import Any

from opswind.config.loggers import LoggerSettings, as_entry
from opswind.errors import InputError
from opswind.readers.stations.vendors.profiles import profile_of

_DATE_IN_NAME = re.compile(r"(?:19|20)\d\d[-_.]?[01]\d(?:[-_.T]?\d\d)*|\d\d[-_.]\d\d[-_.]\d{4}")
_ENDINGS = re.compile(r"(\.\w{1,4})?(\.(gz|bz2|xz|zip|bak|\d+))*$")
log = logging.getLogger(__name__)


class Source:
    def __init__(self, name: str, given: LoggerSettings, text: str) -> None:
        self.name, self.given, self.profile = name, given, profile_of(text)
        self._base = PurePosixPath(name).name
        self._assumed, self._settles = list[str](), dict[str, Any]()
        self.facts: dict[str, str] = {}
        """How it is understood, for `opswind inspect`."""
        self.options = self.profile.under(given, f"{self._base}\n{text[:200_000]}")

    @property
    def series(self) -> str:
        """The file's name without its date, which the logger's next file shares."""
        stem, _, rest = _ENDINGS.sub("", self._base, count=1).partition(".")
        after_a_date = re.sub(r"^[\d.]+|\.\d+", "", "".join(_DATE_IN_NAME.split(rest, 1)[1:]))
        name = f"{_DATE_IN_NAME.sub('', stem)} {after_a_date}"
        return re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:48] or "logger"

    @property
    def pattern(self) -> str:
        return _DATE_IN_NAME.sub("*", re.sub(r"[\[*?]", r"[\g<0>]", self._base))

    def fault(self, line: int, cause: str, others: str = "", **option: Any) -> InputError:
        """An error that shows the option which settles it, and `others` that it may be set to."""
        advice = f"; {as_entry(self.pattern, self.given, option)}" if option else ""
        return InputError(self.name, f"line {line}: {cause}{advice}{others and f' (or {others})'}")

    def assume(self, what: str, **option: Any) -> None:
        self._assumed.append(what)
        self._settles |= option

    def tell_assumptions(self) -> None:
        advice = f"; to confirm or change, {as_entry(self.pattern, self.given, self._settles)}"
        if self._assumed:
            said = ", ".join(self._assumed) + advice * bool(self._settles)
            log.warning("%s: assuming %s", self.name, said)
