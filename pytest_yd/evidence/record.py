"""What every stored record shares: strict JSON, and messages that can be translated later."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field, WrapValidator, model_serializer

from pytest_yd.messages import Message, msg, pack, unpack

MESSAGES = "messages"


def _as_message(value: Any, validate: Callable[[Any], str]) -> str:
    return value if isinstance(value, Message) else msg(validate(value))


_OURS = WrapValidator(_as_message)
Text = Annotated[str, _OURS]  # our own words, as against a name or a user's text


def fresh(kind: Callable[[], Any]) -> Any:
    """Return an empty default. pydantic deep-copies a literal one, which is slow in a long run."""
    return Field(default_factory=kind)


class Record(BaseModel):
    """Fields that a later release adds are kept.

    A `Text` is stored as its English. If it was made of parts, the record's "messages" maps that
    English to the template and the parts.
    """

    model_config = ConfigDict(allow_inf_nan=False, extra="allow")

    def model_post_init(self, context: Any, /) -> None:
        stored = (self.__pydantic_extra__ or {}).pop(MESSAGES, None)
        if isinstance(stored, dict):
            for name in _text_fields(type(self)):
                if value := self.__dict__[name]:
                    self.__dict__[name] = _restored(value, stored)

    @model_serializer(mode="wrap")
    def _with_messages(self, dump: Callable[[Any], Any]) -> Any:
        fields, made = dump(self), {}
        for name in _text_fields(type(self)):
            if name in fields and (value := self.__dict__[name]) not in ([], {}):
                fields[name] = _each(fields[name], str.__str__)
                for text in _texts(value):
                    if text and isinstance(text, Message) and text.parts is not None:
                        made[str.__str__(text)] = pack(text)
        return fields | {MESSAGES: made} if made else fields


@cache
def _text_fields(record: type[Record]) -> tuple[str, ...]:
    """Return the fields that are a Text, or a list or dict of them."""
    return tuple(
        name
        for name, field in record.model_fields.items()
        if _OURS in field.metadata or Text in get_args(field.annotation)
    )


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    else:
        yield from value.values() if isinstance(value, dict) else value


def _each(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: change(text) for key, text in value.items()}
    return change(value) if isinstance(value, str) else [change(text) for text in value]


def _restored(value: Any, stored: dict[str, Any]) -> Any:
    return _each(value, lambda text: unpack(stored[text], text) if text in stored else text)
