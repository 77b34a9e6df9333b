"""`fedkcore query`."""

from fedkcore.cli.asking import (
    AllowAbsentOption,
    CoreOption,
    CsvOption,
    ExpectAsOfOption,
    ExpectPartiesOption,
    JsonOption,
    LabelOption,
    ViewOption,
    check_one_format,
    print_answer,
)
from fedkcore.cli.operating import HomeOption, TimeoutOption, with_client
from fedkcore.peer.limits import DEFAULT_TIMEOUT


def query(
    home: HomeOption,
    label: LabelOption = None,
    core: CoreOption = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    expect_parties: ExpectPartiesOption = 0,
    view: ViewOption = None,
    allow_absent: AllowAbsentOption = False,
    expect_as_of: ExpectAsOfOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """With this party as root: compute cores if need be, wait until settled, and tally."""
    check_one_format(as_json, as_csv)
    answer = with_client(
        home,
        lambda client: client.answer(
            label or (),
            core,
            timeout=timeout,
            expect_parties=expect_parties,
            view=view,
            allow_absent=allow_absent,
            expect_as_of=expect_as_of,
        ),
        narrate=True,
    )
    print_answer(answer, as_json=as_json, as_csv=as_csv)
