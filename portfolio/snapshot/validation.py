"""From JSON data to a snapshot that can be trusted."""

from itertools import chain
from typing import Any

from pydantic import ValidationError

from portfolio.faults import BadInput, Fault
from portfolio.snapshot.model import Snapshot
from portfolio.snapshot.moments import moment_findings
from portfolio.snapshot.places import place
from portfolio.snapshot.references import References
from portfolio.snapshot.shapes import shape_faults


def validated(document: Any) -> Snapshot:
    """Raises BadInput with every fault of the document."""
    faults: list[Fault] = []
    try:
        snapshot = Snapshot.model_validate(document)
    except ValidationError as failure:
        faults = shape_faults(Snapshot, document, failure)
    if isinstance(document, dict):
        findings = chain(References(document).findings(), moment_findings(document))
        faults += [Fault(place(document, path), message) for path, message in findings]
    if faults:
        raise BadInput(faults)
    return snapshot
