import json
import string
from datetime import UTC, datetime, timedelta

import lxml.html
import markdown
import pytest
from pydantic import SecretStr

from opswind.config.settings import load_settings
from opswind.errors import ConfigError
from opswind.publish.messages.address import Address
from opswind.publish.messages.message import Message
from opswind.publish.messages.phrases import PHRASES
from opswind.publish.sinks.dead_letters import resend
from opswind.service.checks import checked
from tests.support.receivers import HttpReceiver, MailServer, Phone
from tests.support.sensors import crane, send, terminal

NAME = "<b>Kraan</b> *3* [x](http://x.invalid) @everyone {name} _é_"


def tell(start_pipeline, *addresses, name=NAME, extra=""):
    config = f"[sinks.notify.shift]\nurls = {json.dumps(addresses)}\n{extra}"
    service = start_pipeline(terminal(crane(name=name)) + config)
    send(service, 0, [18], name="gust")
    service.deliver()
    return service


def test_a_name_stays_text_in_html_markdown_and_a_chat(start_pipeline):
    with HttpReceiver(lambda _: 200) as server:
        host = f"127.0.0.1:{server.port}"
        formats = (f"json://{host}?format={own}" for own in ("text", "html", "markdown"))
        tell(start_pipeline, *formats, f"mmost://{host}/3ccdd113474722377935511fc85d3dd4")
    text, html, marked, chat = server.events
    assert NAME in text["title"] and NAME in text["message"]
    rendered = map(markdown.markdown, (marked["title"], marked["message"], chat["text"]))
    pages = [lxml.html.fromstring(own) for own in (html["message"], *rendered)]
    assert NAME in pages[0].text_content().replace("\xa0", " ")
    for page in pages:
        assert "Kraan" in page.text_content() and not page.xpath("//b | //em | //strong | //a")
    assert "@everyone" not in chat["text"] and chat["text"].endswith("/#site/crane")


def test_a_name_forges_no_header_of_a_mail(start_pipeline):
    with MailServer() as server:
        tell(start_pipeline, server.address, name="<i>Kraan</i> é\r\nBcc: spy@example.org")
    (mail,) = server.mails
    assert mail["subject"] == "EXERCISE. Now yellow: <i>Kraan</i> é Bcc: spy@example.org"
    assert mail["bcc"] is None and mail.get_content_type() == "text/plain"


def test_an_address_that_fails_holds_up_no_other_and_gets_its_dead_letter_later(start_pipeline):
    with Phone(lambda _: 500) as broken, Phone() as phone:
        addresses = broken.address, phone.address
        service = tell(start_pipeline, *addresses, name="Kraan", extra="give_up_hours = 1e-9")
        (letter,) = service.get("/api/v1/dead-letters")
        assert (letter["stream"], letter["reason"]) == ("address.1", "ntfy: HTTP 500")
        broken.answer = lambda _: 200
        assert resend(service.store, []) == {"notify.shift": 1}
        service.deliver()
    assert broken.titles == phone.titles == ["Now yellow: Kraan"]
    assert service.get("/api/v1/dead-letters") == []
    sent = service.get("/api/v1/history", site="crane", record="delivery")
    assert sorted(
        (own["recipient"], own["status"]) for own in sent if own["recipient"] != "cap"
    ) == [
        ("notify.shift (address.1)", "dead"),
        ("notify.shift (address.1)", "delivered"),
        ("notify.shift (address.2)", "delivered"),
    ]
    assert "hush" not in str(letter) + str(sent)


def test_a_message_that_comes_late_says_so():
    with Phone() as phone:
        for minutes in (1, 30):
            time = datetime.now(UTC) - timedelta(minutes=minutes)
            message = Message(
                time=time, mode="live", tone="info", title="t", body="b", late="Late."
            )
            Address(SecretStr(phone.address), 5).send(message.model_dump_json())
    assert phone.bodies == ["b", "Late.\nb"]


def test_addresses_can_stay_out_of_the_file(monkeypatch):
    monkeypatch.setenv("OPSWIND_SINKS__NOTIFY__SHIFT__URLS", '["ntfy://127.0.0.1/a,b"]')
    (url,) = load_settings().sinks.notify["shift"].urls
    assert url.get_secret_value() == "ntfy://127.0.0.1/a,b"


@pytest.mark.parametrize("url", ["hush-hush", "nosuch://hush-hush", "tgram://hush-hush"])
def test_an_address_that_cannot_work_is_refused_by_its_key(url, capfd):
    with pytest.raises(ConfigError, match=r"sinks.notify.shift.urls\[0\]: not an") as error:
        checked(load_settings(sinks={"notify": {"shift": {"urls": [url]}}}))
    assert "hush" not in str(error.value) + capfd.readouterr().err


def test_both_languages_name_the_same_things():
    def names(text):
        return {name for _, name, _, _ in string.Formatter().parse(text) if name}

    assert [key for key, (en, nl) in PHRASES.items() if names(en) != names(nl)] == []
