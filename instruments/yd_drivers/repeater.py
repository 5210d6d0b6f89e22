"""A repeater's management port, driven by the text commands that its device file declares."""

import re

from pytest_yd.errors import NotRun
from pytest_yd.messages import msg
from yd_drivers.base import Driver, Setup, fill, retrying
from yd_drivers.wire import Wire

_WORD = re.compile(r"[!#-&(-+\--:<-~]+")  # printable, without space, quotes, comma or semicolon


class Repeater(Driver):
    offers = ("control",)
    harmless = ("ask",)

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        wire.terminator = setup.options.get("terminator", "\n")

    def knows(self, name: str) -> bool:
        return name in self.setup.commands

    def ask(self, name: str, **fields: str | float) -> str:
        for field, text in fields.items():
            if isinstance(text, str) and not _WORD.fullmatch(text):
                raise NotRun(
                    msg(
                        "the {field} cannot go into a command: use printable ASCII without "
                        "spaces, quotes, commas or semicolons",
                        field=field,
                    )
                )
        if "password" in fields:
            self.wire.secrets.add(str(fields["password"]))
        message = fill(self.setup.commands[name], **fields)

        def exchange() -> str:
            reply = self.wire.ask(message, takes=1)
            if not reply.isprintable() or "\ufffd" in reply:
                raise self.wire.fault(msg("a garbled reply {reply!r}", reply=reply[:60]))
            return reply

        return retrying(self, exchange)

    def act(self, name: str, **fields: str | float) -> bool:
        return self.ask(name, **fields).casefold() == str(self.setup.options["accepted"]).casefold()
