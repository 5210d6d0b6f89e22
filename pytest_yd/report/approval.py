"""Who signed a job, and whether its results were ever rebuilt, as the report shows them."""

from collections.abc import Iterator
from dataclasses import dataclass

from pytest_yd.evidence.model import Role
from pytest_yd.messages import msg
from pytest_yd.report.content import Content
from pytest_yd.report.tables import Row

PLACES: dict[Role, str] = {
    "tester": msg("Tested by"),
    "reviewer": msg("Reviewed by"),
    "approver": msg("Approved by"),
}
NO_SEAL = msg(
    "The names on the cover stand for OpenSSH signatures on the job's record, which yd verify "
    "--signers checks. They are not an electronic seal or signature in the sense of the law."
)


@dataclass(frozen=True)
class Signer:
    """One of the three places on the cover. It is left empty, for a pen, if nobody has signed."""

    role: str
    title: str
    name: str = ""
    date: str = ""


def signers(content: Content) -> list[Signer]:
    job = content.run.job
    signed = (
        {s.role: s for s in job.signatures if s.current} if job and not content.unverified else {}
    )
    return [
        Signer(role, content.t(title), *((s.by, s.at[:10]) if (s := signed.get(role)) else ()))
        for role, title in PLACES.items()
    ]


def person(content: Content, by: str, account: str) -> str:
    """Return a name that someone typed, with the account that they typed it under."""
    if account in ("", by):
        return by
    return content.t("{name} (account {account})", name=by, account=account)


def signature_rows(content: Content) -> Iterator[Row]:
    for each in content.run.job.signatures if content.run.job else ():
        yield {
            "role": content.t(PLACES[each.role]),
            "name": person(content, each.by, each.account),
            "time": each.at[:16].replace("T", " "),
            "key": each.fingerprint,
            "state": content.t("holds" if each.current else "outdated"),
        }


def rebuild_rows(content: Content) -> Iterator[Row]:
    for each in content.run.job.rebuilds if content.run.job else ():
        time = each.at[:16].replace("T", " ")
        yield {"time": time, "account": each.account, "found": content.t(each.found)}
