"""job.toml: what the lab says of the whole job, for its report."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator

from pytest_yd.config.bench import Lab
from pytest_yd.config.fields import OneOrMore
from pytest_yd.config.identity import Sample
from pytest_yd.config.toml import Origin, Section, read_toml, validate
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence.folder import RunFolder
from pytest_yd.job.ledger import Fields
from pytest_yd.judging.clause import within
from pytest_yd.messages import msg
from pytest_yd.running.particulars import check_pictures
from pytest_yd.running.plan import clause_number
from pytest_yd.running.results import lab_fields, pictures, sample_fields
from pytest_yd.units import plain

JOB_FILE = "job.toml"
BLANK = msg("""\
# For the job's report. What is given here takes the place of the device and bench files' own.
# deviations = ["The damp heat soak was broken for 10 minutes by a power cut."]

[lab]
# report_number = "R-2030-017"
# customer = ""
# customer_address = ""
# place = ""
# coverage_factor = "2"
# logo = "logo.png"
# seal = "seal.png"

[sample]
# received = "2030-01-06"
# condition = "Intact, in its packing"
# photographs = ["Front.jpg", "Label.jpg"]

# Only for a partial test: the clauses agreed with the customer.
# [scope]
# clauses = ["6.1", "6.3", "6.10"]
# agreed = "Contract 2030-17"

# Clauses that another laboratory tested.
# [[subcontracted]]
# clauses = ["9"]
# laboratory = ""
""")


def _clauses(given: Any) -> Any:
    if isinstance(given, str):
        given = plain(given).replace(";", ",").replace("、", ",").split(",")
    given = given if isinstance(given, list) else [given]
    if any(isinstance(each, float) for each in given):
        raise ValueError(msg('put each clause in quotes, as "6.10": as a number it would be 6.1'))
    if not (numbers := [clause_number(str(each)) for each in given if str(each).strip()]):
        raise ValueError(msg("name at least one clause"))
    return numbers


Clauses = Annotated[tuple[str, ...], BeforeValidator(_clauses)]


class AgreedScope(Section):
    """`[scope]`: the clauses of a partial test, and a reference to the customer's agreement."""

    clauses: Clauses
    agreed: str = ""


class Subcontract(Section):
    """`[[subcontracted]]`: clauses that another laboratory tested."""

    clauses: Clauses
    laboratory: str


class JobFile(Section):
    """A whole job.toml, validated. docs/job.md explains each key."""

    lab: Lab = Lab()
    sample: Sample = Sample()
    deviations: Annotated[tuple[str, ...], OneOrMore] = ()
    scope: AgreedScope | None = None
    subcontracted: Annotated[tuple[Subcontract, ...], OneOrMore] = ()


def read_fields(job: Path, known: Collection[str], keep: bool = True) -> Fields:
    """Return what job.toml says; `keep` copies its pictures. `known` are the device's clauses."""
    path = job / JOB_FILE
    if not path.is_file():
        return Fields()
    said = validate(JobFile, read_toml(path), Origin(path))
    check_pictures(said.sample, said.lab)
    scope = said.scope.clauses if said.scope else ()
    outside = {clause: each.laboratory for each in said.subcontracted for clause in each.clauses}
    for clause in (*scope, *outside):
        if not any(within(number, clause) for number in known):
            cause = msg("this device has no test in clause {clause}", clause=clause)
            raise InputError(path, "clauses", cause, did_you_mean(clause, known))
    return Fields(
        lab={name: text for name, text in lab_fields(said.lab).items() if text},
        device={name: text for name, text in sample_fields(said.sample).items() if text},
        pictures=pictures(said.sample, said.lab, RunFolder(job).copy) if keep else [],
        deviations=list(said.deviations),
        subcontracted=outside,
        scope=list(scope),
        agreed=said.scope.agreed if said.scope else "",
    )
