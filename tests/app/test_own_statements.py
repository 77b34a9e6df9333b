"""What `init` and `sync` say about spellings, and what they remember and read back."""

from pathlib import Path

import msgspec
import pytest

from fedkcore import ReadOptions, simulate
from fedkcore.cli.operating import card_text
from fedkcore.own_part import read_own_part, with_same_options
from fedkcore.peer.edges.sync import Sync
from fedkcore.peer.home.cards import read_card

FILES = "--home a --edges edges.csv --labels labels.csv"
INIT = f"init {FILES} --name a --federation f --label-list red"


def write(ours, edges, header="from,to"):
    Path("labels.csv").write_text("konto,label\n" + "".join(f"{one},red\n" for one in ours))
    Path("edges.csv").write_text("\n".join([header, *edges]))


@pytest.mark.parametrize(
    ("ours", "far", "option", "mended"),
    [
        ("NL02TEST0123456789", "DE02 1203 0000 0000 2020 51", "--fold-ids", {"fold_ids": True}),
        ("NL02 TEST 0123 4567 89", "DE02120300000000202051", "--fold-ids", {"fold_ids": True}),
        ("41057", '="52011"', "--fold-ids", {"fold_ids": True}),
        ("00041057", "52011", "--id-kind number", {"id_kind": "number"}),
        ("00041057", "41057", "--id-kind number", {"id_kind": "number", "fold_ids": True}),
        ("41057", "00052011", "--id-kind number", {"id_kind": "number"}),
        ("+33612345610", "0612345611", "--id-kind phone", {"id_kind": "phone:FR"}),
        ("+33612345610", "0612345610", "--id-kind phone:FR", {"id_kind": "phone:FR"}),
    ],
)
def test_a_spelling_that_a_neighbour_may_not_share(fedkcore, ours, far, option, mended):
    def warnings(**options):
        notes = []
        read_own_part("edges.csv", ReadOptions(labels="labels.csv", **options), None, notes.append)
        return [note for note in notes if note.startswith("warning")]

    write([ours], [f"{ours},{far}"])
    assert any(option in warning for warning in warnings())
    assert not warnings(**mended)


def test_the_new_options_are_remembered(fedkcore):
    rows = ["007,ok,x", '08,ok,"y', "9,failed,x", "unknown,ok,x", "0,ok,x"]
    write(["0001"], rows, "to,state,memo")
    options = "--source-id 01 --target-column to --id-kind number --no-quotes"
    fedkcore(f"{INIT} {options} --where state=ok --where to!=5 --missing unknown --missing 00")
    write(["0001"], [*rows, "05,failed,x", "06,ok,x"], "to,state,memo")
    fedkcore(f"sync {FILES} --same-options")
    assert fedkcore("export edges --home a").out == "source,target,link\n1,6,\n1,7,\n1,8,\n"


def test_they_reach_a_running_party_and_come_back(fedkcore):
    write(["a"], ["a,b"])
    reading = ReadOptions(labels="labels.csv", where=["from=a", "to!=c"], missing=["", "x"])
    sent = msgspec.msgpack.encode(read_own_part("edges.csv", reading, None, print))
    last = msgspec.msgpack.decode(sent, type=Sync).reading
    assert with_same_options(ReadOptions(labels="labels.csv"), last) == reading


def test_our_export_reads_back_unchanged(fedkcore):
    write(
        ["@ann", '"#tag"', "'=x", "total"], ['"#tag",@ann', "@ann,-bo", "total,%5", "'=x,\u202a5"]
    )
    fedkcore(INIT)
    for what in ("edges", "labels"):
        Path(f"{what}.csv").write_text(fedkcore(f"export {what} --home a").out)
    assert "\n'@ann," in Path("labels.csv").read_text()
    assert fedkcore(f"sync {FILES}").out == "No change.\n"


@pytest.mark.parametrize("fold_ids", [False, True])
def test_updates_root_and_owners_are_spelled_as_the_graph_is(fedkcore, fold_ids):
    write([], ["001,002,9.50", "002,003,9.50", "003,004,0.25"], "from,to,sum")
    columns = {"source_column": "from", "target_column": "to", "amount_column": "sum"}
    run = simulate(
        "edges.csv",
        reading=ReadOptions(id_kind="number", fold_ids=fold_ids, **columns),
        min_amount=5,
        root="01",
        owners={"01": "a", "02": "a", "03": "b", "04": "b"},
        updates=[[("+", "0001", "0003")]],
        scheme="plain",
    )
    assert run.cores == {"1": 2, "2": 2, "3": 2, "4": 0}


def test_a_mail_may_be_given_in_place_of_its_card(fedkcore):
    write(["a"], ["a,b"])
    fedkcore(INIT)
    mail = f"Dear Bo,\nours is {fedkcore('card --home a').out}Regards"
    assert read_card(card_text(mail)).name == "a"
