"""What a run lacks, judged from its headers."""

from collections.abc import Mapping, Sequence

from opswind.readers.grib.index import Message, expected_leads


def contents(messages: list[Message]) -> list[str]:
    """The wind, gusts and TKE that a step holds, in words."""
    have = {message.key for message in messages}
    names = set()
    for field, kind, level, window, member in have:
        where = f"at {level:g} m" if kind == "height" else f"on level {level:g}"
        whose = f" of member {member}" if member else ""
        if field == "u" and ("v", kind, level, window, member) in have:
            names.add(f"wind {where}{whose}")
        elif field == "gust" or (
            field == "gust_u" and ("gust_v", kind, level, window, member) in have
        ):
            names.add(f"gust{whose}")
        elif field == "tke":
            names.add(f"TKE {where}{whose}")
    return sorted(names)


def is_usable(step_contents: Sequence[str]) -> bool:
    return any(name.startswith(("wind", "gust")) for name in step_contents)


def shortfalls(steps: Mapping[int, Sequence[str]], last_step_hours: int | None) -> dict[int, str]:
    """For each lead time in seconds that lacks something that the others have: what."""
    everything = {name for names in steps.values() for name in names}
    only_gusts = bool(everything) and all(name.startswith("gust") for name in everything)
    lacking = {}
    for lead in expected_leads(steps, last_step_hours):
        if lead == 0 and only_gusts:  # A gust is the highest since the step before.
            continue
        wanted = {name for name in everything if lead > 0 or name.startswith("wind")}
        if not is_usable(steps.get(lead, ())):
            lacking[lead] = "no wind" if lead in steps else "not received"
        elif absent := sorted(wanted - set(steps[lead])):
            more = f" and {len(absent) - 3} more" if len(absent) > 3 else ""
            lacking[lead] = f"no {', '.join(absent[:3])}{more}"
    return lacking


def in_words(lacking: Mapping[int, str]) -> list[str]:
    return [f"+{lead / 3600:g} h: {what}" for lead, what in sorted(lacking.items())]
