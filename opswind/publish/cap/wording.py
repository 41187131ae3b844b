"""What a CAP message says to people, in English and Dutch."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from opswind.alerts.thresholds import Level
from opswind.alerts.warning import WindWarning
from opswind.config.settings import Mode

Language = Literal["en-GB", "nl-NL"]
LANGUAGES: tuple[Language, ...] = ("en-GB", "nl-NL")
_LONGEST_HEADLINE = 160

_PHRASES = {
    "gust": ("wind gusts", "windstoten"),
    "wind_speed": ("mean wind", "gemiddelde wind"),
    "none": ("green", "groen"),
    "yellow": ("yellow", "geel"),
    "orange": ("orange", "oranje"),
    "red": ("red", "rood"),
    "area": ("forecast area of {name}", "verwachtingsgebied van {name}"),
    "headline": (
        "Unofficial {level} warning for {what}: {place}",
        "Onofficiële waarschuwing {level} voor {what}: {place}",
    ),
    "over": ("Over. ", "Voorbij. "),
    "cancelled": ("Cancelled. ", "Ingetrokken. "),
    "exercise": ("EXERCISE. ", "OEFENING. "),
    "observation": (
        "Measured: {what} of up to {peak} at a height of {height:g} m, at {time}.",
        "Gemeten: {what} tot {peak} op {height:g} m hoogte, op {time}.",
    ),
    "forecast": (
        "Expected: {what} of up to {peak} at a height of {height:g} m, around {time}.",
        "Verwacht: {what} tot {peak} op {height:g} m hoogte, rond {time}.",
    ),
    "lower": (
        "Level {level} is expected for {what} in this area, and a higher level in part of it.",
        "In dit gebied wordt voor {what} niveau {level} verwacht, en plaatselijk een hoger niveau.",
    ),
    "lower_at_site": (
        "Level {level} is expected for {what} in this period, and a higher level in part of it.",
        "In deze periode wordt voor {what} niveau {level} verwacht, en tijdelijk een hoger niveau.",
    ),
    "rarity": (
        "The gust at station {station} is one that comes there {often}.",
        "De windstoot op station {station} komt daar {often} voor.",
    ),
    "about": ("about {once}", "ongeveer {once}"),
    "rarer": ("less often than {once}", "minder dan {once}"),
    "yearly": ("once a year", "eens per jaar"),
    "years": ("once in {years} years", "eens in de {years} jaar"),
    "limit": ("The limit for {level} is {limit}.", "De grens voor {level} is {limit}."),
    "chance": (
        "The chance that it is reached is {chance:.0%}.",
        "De kans dat die wordt bereikt is {chance:.0%}.",
    ),
    "open": (
        "The warning stands until further notice.",
        "De waarschuwing geldt tot nader bericht.",
    ),
    "stale": (
        "The station has stopped reporting; the wind may still be as strong.",
        "Het station meldt niets meer; het kan nog even hard waaien.",
    ),
    "subsided": (
        "The wind has dropped well below the limit.",
        "De wind is tot ruim onder de grens afgenomen.",
    ),
    "withdrawn": (
        "The newest forecast stays below the limit.",
        "De nieuwste verwachting blijft onder de grens.",
    ),
    "merged": (
        "Another warning now covers this period. This is no all-clear.",
        "Voor deze periode geldt nu een andere waarschuwing. Het gevaar is niet geweken.",
    ),
    "dropped": (
        "This warning is no longer kept up. This is no all-clear.",
        "Deze waarschuwing wordt niet meer bijgehouden. Het gevaar kan aanhouden.",
    ),
    "replay": (
        "This is a replay of past weather.",
        "Dit is een herhaling van weer uit het verleden.",
    ),
    "demo": ("This storm is generated, not real.", "Deze storm is nagebootst, niet echt."),
    "unofficial": (
        "This automatic message is unofficial. For official warnings in the Netherlands, see KNMI.",
        "Dit automatische bericht is onofficieel. Officiële waarschuwingen komen van het KNMI.",
    ),
}


@dataclass(frozen=True)
class Wording:
    warning: WindWarning
    level: Level
    mode: Mode
    language: Language

    @property
    def event(self) -> str:
        return self._phrase(self.warning.variable).capitalize()

    @property
    def place(self) -> str:
        name = " ".join(self.warning.name.split()) or self.warning.subject
        return self._phrase("area").format(name=name) if self.warning.kind == "area" else name

    @property
    def headline(self) -> str:
        keys = ["exercise"] if self.mode != "live" else []
        if self.warning.status == "ended":
            keys.append("over" if self.warning.reason == "subsided" else "cancelled")
        text = "".join(map(self._sentence, [*keys, "headline"]))
        return text if len(text) <= _LONGEST_HEADLINE else text[: _LONGEST_HEADLINE - 1] + "…"

    @property
    def description(self) -> str:
        warning = self.warning
        keys: list[str]
        if warning.status == "ended":
            keys = [warning.reason if warning.reason in _PHRASES else "dropped"]
        elif self.level != warning.level:
            keys = ["lower" if warning.areas else "lower_at_site"]
        else:
            keys = [warning.basis, "limit"]
            keys += ["chance"] if warning.probability is not None else []
            keys += ["rarity"] if warning.rarity else []
            keys += ["stale"] if warning.stale else []
            keys += ["open"] if warning.end is None else []
        keys += [self.mode] if self.mode != "live" else []
        return " ".join(map(self._sentence, [*keys, "unofficial"]))

    def _sentence(self, key: str) -> str:
        warning = self.warning
        return self._phrase(key).format(
            what=self._phrase(warning.variable),
            level=self._phrase(self.level),
            place=self.place,
            height=warning.height,
            peak=self._speed(warning.peak),
            limit=self._speed(warning.threshold),
            time=_minute(warning.peak_time),
            chance=warning.probability,
            **self._rarity(),
        )

    def _rarity(self) -> dict[str, str]:
        if (rarity := self.warning.rarity) is None:
            return {}
        once = self._phrase("yearly" if rarity.years == 1 else "years").format(years=rarity.years)
        often = self._phrase("rarer" if rarity.rarer else "about").format(once=once)
        return {"station": rarity.station, "often": often}

    def _speed(self, speed: float) -> str:
        text = f"{speed * 3.6:.0f} km/h ({speed:.1f} m/s)"
        return text.replace(".", ",") if self.language == "nl-NL" else text

    def _phrase(self, key: str) -> str:
        return _PHRASES[key][LANGUAGES.index(self.language)]


def _minute(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
