"""The command `convert`, which asks on a terminal what the tables leave open, and writes the mapping."""

import gc
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from portfolio.faults import BadInput
from portfolio.formats.reading import parse_snapshot, read_input
from portfolio.formats.tables.mapping import Mapping, answered, mapping_of, read_mapping
from portfolio.formats.tables.mapping_file import full_mapping, mapping_text, with_answers
from portfolio.formats.tables.questions import Choice, Question
from portfolio.formats.tables.report import ImportReport
from portfolio.formats.text import decode, read_bytes
from portfolio.formats.whole_files import write_whole
from portfolio.formats.writing import check_writable, snapshot_as
from portfolio.snapshot.model import Snapshot
from scheduler_daemon.cli import flags
from scheduler_daemon.cli.inputs import mapping_from
from scheduler_daemon.cli.terminal import counted, err, say


def _first_cells(question: Question, report: ImportReport) -> str:
    columns = (each for sheet in report.sheets if sheet.name == question.sheet for each in sheet.columns)
    return next((", ".join(filter(None, each.first_cells)) for each in columns if each.heading == question.column), "")


def _chosen(question: Question, report: ImportReport) -> Choice | None:
    """None if the planner gives no answer."""
    say(err, f"\n{question.place}: {question.text}")
    if cells := _first_cells(question, report):
        say(err, f"  Its first cells: {cells}")
    numbered = {str(number): choice for number, choice in enumerate(question.choices, 1)}
    for number, choice in numbered.items():
        say(err, f"  {number:>2}  {choice.label}")
    while True:
        say(err, "Type a number, or nothing to stop:")
        typed = sys.stdin.readline().strip()
        if not typed or typed in numbered:
            return numbered.get(typed)


class Conversation:
    """Reads an input again after each answer, since one may settle other questions or raise new ones."""

    def __init__(self, source: Path, given: Mapping, asks: bool) -> None:
        self.source = source
        self.given = given
        self.asks = asks
        self.answers = Mapping()
        self.report = ImportReport()

    @property
    def mapping(self) -> Mapping:
        return answered(self.given, self.answers)

    def read(self) -> Snapshot:
        """Raises BadInput once there is nothing more to ask, or no answer."""
        content = read_input(self.source)
        while True:
            self.report = ImportReport()
            try:
                return parse_snapshot(content, str(self.source), self.mapping, self.report)
            except BadInput as error:
                choice = self._answer(error) if self.asks else None
                if choice is None:
                    raise
                self.answers = answered(self.answers, mapping_of(choice.answer, "the answer"))

    def _answer(self, error: BadInput) -> Choice | None:
        """To the first question. One about a setting comes after the fault that it would mend."""
        question = next((each for each in self.report.questions if each.choices), None)
        if question is None:
            return None
        for fault in error.faults:
            if not question.sheet and fault.place == question.place and fault != question.fault():
                say(err, fault)
        return _chosen(question, self.report)


def _keep_mapping(file: Path, conversation: Conversation) -> None:
    """One that exists gets the answers, and is otherwise left as it is."""
    if not file.exists():
        lasting = Mapping(**conversation.mapping.model_dump(exclude_unset=True, exclude={"start"}))
        write_whole(file, mapping_text(full_mapping(conversation.report, lasting), conversation.report))
        say(err, f"Wrote {file}. To change how the tables are read, edit it and add: --mapping {file}")
    elif conversation.answers.model_fields_set:
        read_mapping(file)  # a faulty one is refused in words
        write_whole(file, with_answers(decode(read_bytes(file), str(file)), conversation.answers))
        say(err, f"Wrote the answers into {file}. To use them again, add: --mapping {file}")


def convert(
    source: Annotated[Path, Argument(metavar="INPUT", help="Anything that `solve` reads.")],
    output: Annotated[str, Argument(metavar="OUTPUT", help=".json, .xlsx, or - for standard output.")],
    mapping: Annotated[
        Path | None, Option(metavar="FILE", help="Read if it exists, else written; by default beside the output.")
    ] = None,
    start: flags.Start = None,
    skip_faulty: flags.SkipFaulty = False,
    accept_implausible: flags.AcceptImplausible = False,
    ask: Annotated[
        bool | None, Option("--ask/--no-ask", help="Ask what the tables leave open; by default on a terminal.")
    ] = None,
) -> None:
    """Turn any input into a snapshot, and say what was understood."""
    target = None if output == "-" else Path(output)
    if target:
        check_writable(target, (".json", ".xlsx"), [source])
    given = mapping_from(mapping if mapping and mapping.exists() else None, start, skip_faulty, accept_implausible)
    is_terminal = bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())
    conversation = Conversation(source, given, is_terminal if ask is None else ask)
    if not conversation.asks:
        gc.disable()  # the process is about to end, and a large input makes millions of records
    try:
        snapshot = conversation.read()
    finally:
        for line in conversation.report.lines():
            say(err, line)
        file = mapping or (target and target.with_suffix(".mapping.toml"))
        if file and conversation.report.sheets:
            _keep_mapping(file, conversation)
    if target:
        write_whole(target, snapshot_as(target.suffix.lower(), snapshot))
        operations = sum(len(job.operations) for job in snapshot.jobs)
        say(err, f"Wrote {target}: {counted(len(snapshot.jobs), 'job')} with {counted(operations, 'operation')}.")
    else:
        sys.stdout.buffer.write(snapshot_as(".json", snapshot))
