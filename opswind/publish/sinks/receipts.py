"""What the history keeps of a delivery."""

from datetime import UTC, datetime

from pydantic import ValidationError

from opswind.publish.events.base import Event, WarningData
from opswind.publish.messages.message import Message
from opswind.store.history.journal import Delivery
from opswind.store.sinks import Entry, Outbox, Outcome, Subscription


def receipts(source: Outbox, entry: Entry, outcome: Outcome) -> list[Delivery]:
    """For messages and warnings, one for each place. In a replay, at the time of the data."""
    try:
        if not isinstance(source, Subscription):
            message = Message.model_validate_json(entry.event)
            recipient = f"{source.sink} ({source.stream})"
            mode, time, texts = message.mode, message.time, message.told
        elif source.stream == "warnings":
            own = Event[WarningData].model_validate_json(entry.event).data
            recipient, mode, time = source.sink, own.mode, own.data_time
            texts = {f"{own.kind}/{own.subject}": f"{own.status} {own.level}: warning {own.id}"}
        else:
            return []
    except ValidationError:  # Anyone with access to Redis can append to a stream.
        return []
    time = datetime.now(UTC) if mode == "live" else time
    return [
        Delivery(time=time, place=place, recipient=recipient, outcome=outcome, text=text)
        for place, text in texts.items()
    ]
