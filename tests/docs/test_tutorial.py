"""The tutorial's commands, typed into a shell. Only the port and the phone are the test's own."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

from tests.support.receivers import Phone
from tests.support.service import free_port, wait_for

PAGE = (Path(__file__).parents[2] / "docs/tutorial.md").read_text()


@pytest.mark.slow
def test_a_new_user_gets_from_nothing_to_a_message_and_its_history(tmp_path):
    port, printed = str(free_port()), tmp_path / "printed"
    with Phone() as phone, printed.open("w") as output:
        own = {"PHONE": phone.address, "OPSWIND_HTTP__PORT": port, "no_proxy": "127.0.0.1"}
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        shell = subprocess.Popen(
            ["bash", "-eu"],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            cwd=tmp_path,
            env=os.environ | own | {"PATH": path},
            text=True,
            start_new_session=True,
        )

        def shows(title):
            assert shell.poll() is None, printed.read_text()
            return title in phone.titles

        try:
            for commands, title in re.findall(r"(?sm)^```sh\n(.*?)^```|^> ([^\n]+)", PAGE):
                print(commands.replace("8642", port), file=shell.stdin, flush=True)
                if title:
                    wait_for(lambda title=title: shows(title), title)
            shell.stdin.close()
            assert shell.wait(120) == 0, printed.read_text()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)

    assert len(phone.titles) == 3 and f"127.0.0.1:{port}/#site/crane" in phone.bodies[-1]
    assert re.search(r"site +crane +orange", printed.read_text())
    night = pd.read_csv(tmp_path / "last-night.csv").groupby("record")
    assert list(night.get_group("level")["level"])[-2:] == ["yellow", "orange"]
    assert list(night.get_group("limit").query("level == 'orange'")["value"]) == [20, 18]
    told = night.get_group("delivery").query("recipient != 'cap'")
    assert list(told["text"].str.split().str[2]) == ["yellow", "orange"]
