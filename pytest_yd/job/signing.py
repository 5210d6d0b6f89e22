"""Signatures on a job, in OpenSSH's format (SSHSIG, as `ssh-keygen -Y sign` makes them).

What is signed is a short text that names the signer, and the hash of the ledger's last entry.
Through the ledger's chain that covers every run, void, change and field so far. The signature is
then an entry of the ledger itself. The private key is read, used and never stored.
"""

import getpass
import hashlib
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pytest_yd.audit.verify import Audit
from pytest_yd.errors import InputError
from pytest_yd.evidence.account import account
from pytest_yd.evidence.folder import EXPORTS, sha256, write_whole
from pytest_yd.evidence.model import Role
from pytest_yd.job.folder import Job, own_files
from pytest_yd.job.ledger import LEDGER, Entry, Ledger, person
from pytest_yd.messages import msg, tr
from pytest_yd.readers.text import MB, read_text
from pytest_yd.running.executor import timestamp

NAMESPACE = "pytest-yd"


def _ssh() -> Any:
    """Import asyncssh, which is slow to load. Only its key formats are used, never the network."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of old ciphers, which it names as it loads
        import asyncssh
    return asyncssh


def _data_hash(job: Path) -> str:
    """The ledger names the job's pictures, but does not hash them."""
    files = [name for name in own_files(job) if not name.startswith(f"{LEDGER}/")]
    return hashlib.sha256("".join(sha256(job / n) + n for n in files).encode()).hexdigest()


def signed_text(entry: Entry) -> bytes:
    lines = {
        "ledger": entry.previous,
        "data": entry.digest,
        "role": entry.role,
        "name": entry.by,
        "account": entry.account,
        "time": entry.at,
    }
    return ("pytest-yd job\n" + "".join(f"{k}: {v}\n" for k, v in lines.items())).encode()


def read_key(path: Path) -> Any:
    """Return a private key, asking at the terminal for its passphrase if it has one."""
    ssh, text = _ssh(), read_text(path, MB)
    cure = msg("Name the private key, as `ssh-keygen -t ed25519` writes it; not the .pub file.")
    try:
        try:
            return ssh.import_private_key(text)
        except ssh.KeyImportError as error:
            if "passphrase" not in str(error).lower():
                raise
            cure = msg("Sign at a terminal, and type the key's passphrase there.")
            if not sys.stdin.isatty():
                raise
            return ssh.import_private_key(text, getpass.getpass(tr("Passphrase of the key: ")))
    except (ValueError, EOFError) as error:
        cause = msg("cannot be read as a private key ({error})", error=str(error))
        raise InputError(path, "", cause, cure) from None


def sign(job: Job, role: Role, key: Any, by: str | None) -> Entry:
    """Add a signature to a job that is locked, and has been verified."""
    entry = Entry(
        kind="sign",
        role=role,
        by=person(by),
        account=account(),
        at=timestamp(),
        previous=job.ledger.head,
        digest=_data_hash(job.path),
        key=" ".join(key.export_public_key().decode().split()[:2]),  # without its comment
        fingerprint=key.get_fingerprint(),
    )
    entry.signature = _ssh().create_sshsig(key, signed_text(entry), namespace=NAMESPACE).decode()
    job.ledger.write(entry)
    # Copies, with which anyone can check it by ssh-keygen alone.
    copy = job.path / EXPORTS / "signatures" / f"{len(job.ledger.entries):05}-{role}.txt"
    copy.parent.mkdir(parents=True, exist_ok=True)
    write_whole(copy, signed_text(entry).decode())
    write_whole(copy.with_suffix(".txt.sig"), entry.signature)
    return entry


def read_signers(path: Path) -> list[tuple[str, str]]:
    """Return each line of an allowed_signers file as its names, and its options and key."""
    found = []
    for number, line in enumerate(read_text(path, MB).splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        parts = re.fullmatch(r'\s*(?:"([^"]*)"|(\S+))\s+(.+)', line)
        try:
            _ssh().import_allowed_signers(f"* {parts[3] if parts else ''}")
        except ValueError:
            parts = None
        if parts is None:
            cure = msg("Write a name without spaces, a space, and the content of the .pub file.")
            place = msg("line {number}", number=number)
            raise InputError(path, place, msg("is not a name and a public key"), cure)
        found.append((parts[1] or parts[2], parts[3]))
    return found


def _made_with(entry: Entry, key: str) -> bool:
    try:
        allowed = f"* {key}".encode()
        return bool(
            _ssh().validate_sshsig(signed_text(entry), entry.signature.encode(), "*", allowed)
        )
    except ValueError:
        return False


def _whole(entry: Entry) -> bool:
    return _made_with(entry, entry.key) and (
        _ssh().import_public_key(entry.key).get_fingerprint() == entry.fingerprint
    )


def check_signatures(
    job: Path, audit: Audit, allowed: list[tuple[str, str]] | None
) -> Iterator[str]:
    """Yield a line for each signature that is wrong, and with `allowed` signers if none holds.

    Without them a signature only shows that its own key made it, and not whose key that is.
    """
    ledger = Ledger(job)
    for entry in ledger.of("sign"):
        if not _whole(entry):
            yield msg("{who}: the signature does not match the ledger", who=who(entry))
    standing = ledger.signatures()
    for entry, current in standing:
        if not current:
            audit.notes.append(msg("{who}: outdated by a later change.", who=who(entry)))
        elif entry.digest != _data_hash(job):
            yield msg("{who}: the files under data/ have changed since", who=who(entry))
        elif allowed is None:
            audit.notes.append(msg("{who}. Check whose key it is with --signers.", who=who(entry)))
        elif names := [name for name, key in allowed if _made_with(entry, key)]:
            audit.notes.append(
                msg("{who}, with the key of {names}.", who=who(entry), names=", ".join(names))
            )
        else:
            yield msg("{who}: its key is not among the allowed signers", who=who(entry))
    if allowed is not None and not any(current for _, current in standing):
        yield msg("every signature is outdated" if standing else "the job is not signed")


def who(entry: Entry) -> str:
    return msg(
        "Signed as {role} by {name} (account {account}) on {date}",
        role=msg(entry.role),
        name=entry.by,
        account=entry.account,
        date=entry.at[:10],
    )
