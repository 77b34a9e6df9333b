"""Exports with many columns give the right graph, or a message whose first offer does."""

import re
import shlex
from random import Random

import pytest

from fedkcore.graphs import InputError
from tests.graphs.shapes import notes, shape

# The cells of a row. `a` and `b` are its ends, and each end has a name, a country and a bank.
TAKEN = {
    "date,from_account,to_account,amount,counterparty_bank": "day a b sum bank_b",
    "sender_name,sender_account,receiver_name,receiver_account": "name_a a name_b b",
    "sender_country,receiver_country,sender_acct,receiver_acct,amount": "land_a land_b a b sum",
    "from_city,to_city,from_iban,to_iban": "land_a land_b a b",
    "Debtor Name,Debtor IBAN,Creditor Name,Creditor IBAN,Currency": "name_a a name_b b EUR",
    "entry,debit_account,credit_account,debit,credit": "n a b sum sum",
    "step,type,amount,nameOrig,balanceOrig,nameDest,balanceDest": "small EUR sum a sum b sum",
    "TXN_ID,ACCOUNT_ID,COUNTER_PARTY_ACCOUNT_NUM,TYPE_CODE,tx_count": "n a b EUR small",
    "tran_id,orig_acct,bene_acct,tx_type,base_amt": "n a b EUR sum",
    "hash,block_number,from_address,to_address,token_address,value": "ref small a b bank_a sum",
    "~id,~from,~to,~label": "n a b EUR",
    "since:int,payer:START_ID(Account),:TYPE,:END_ID(Account)": "small a EUR b",
    "src_ip,src_port,dst_ip,dst_port": "a n b n",
    "account,counterparty,source_currency,target_currency": "a b land_a land_b",
    "source,target,source_label,target_label,weight": "a b land_a land_b small",
    "Konto,Gegenkonto,Betrag,Text": "a b sum ref",
    "senderiban,receiveriban,senderbic,receiverbic": "a b bank_a bank_b",
    "node1,node2,Gewicht": "a b small",
}
ASKED = {
    "Timestamp,From Bank,Account,To Bank,Account,Paid": "day bank_a a bank_b b sum",
    "From Bank,Account,To Bank,Account.1": "bank_a a bank_b b",
    "country1,country2,acct1,acct2,amount": "land_a land_b a b sum",
    "sender,receiver,sender_kto,receiver_kto": "name_a name_b a b",
    "source,destination,account,counterparty_account": "land_a land_b a b",
    "from_name,to_name,account,counterparty": "name_a name_b a b",
    "from_customer,to_customer,from_account,to_account": "name_a name_b a b",
    "Beleg,Konto,Gegenkonto,Betrag": "n a b sum",
    "Land,Gegenland,Geber,Nehmer": "land_a land_b a b",
    "customer_id,account_id,counterparty_account_id": "name_a a b",
    "booking,our account,their account; $(x),note": "n a b ref",
    "sender_country,receiver_country,zahler,begünstigter": "land_a land_b a b",
    "origin_bank,dest_bank,payer_ref,payee_ref": "bank_a bank_b a b",
}


def export(header, pattern, numbered, size):
    """The text of the table, and that of its two right columns alone."""
    random = Random(size)
    accounts = max(9, size // 3)
    rows, pairs = [header], ["source,target"]
    for number in range(size):
        cells = {
            "n": str(2 * number + 2),
            "ref": f"R{random.getrandbits(32):x}",
            "day": f"2024-01-{number % 28 + 1:02}",
            "sum": f"{random.random() * 900:.2f}",
            "small": str(number % 3 + 1),
            "EUR": "EUR",
        }
        for end, account in zip("ab", random.sample(range(accounts), 2), strict=True):
            cells[end] = str(account) if numbered else f"XT{account:04}"
            cells[f"name_{end}"] = f"Holder {account % (accounts - 3)}"
            cells[f"land_{end}"] = ["Norby", "Sudby", "Ostby"][account % 3]
            cells[f"bank_{end}"] = f"B{account % 2}"
        rows.append(",".join(cells[name] for name in pattern.split()))
        pairs.append(f"{cells['a']},{cells['b']}")
    return "\n".join(rows), "\n".join(pairs)


def first_offer(message):
    words = shlex.split(re.search(r"give (--source-column .*?)( \(as in|$)", message)[1])
    options = {"source_column": words[1], "target_column": words[3]}
    return options | {"skip_incomplete": "--skip-incomplete" in words}


SIZES = pytest.mark.parametrize(("numbered", "size"), [(False, 20), (True, 20), (True, 400)])


@SIZES
@pytest.mark.parametrize("header", TAKEN)
def test_the_one_plausible_pair_is_taken(read, header, numbered, size):
    content, plain = export(header, TAKEN[header], numbered, size)
    graph = read(content)
    assert shape(graph) == shape(read(plain))
    source, target = (header.split(",")[TAKEN[header].split().index(end)] for end in "ab")
    assert f"took the edges from column {source!r} and column {target!r}" in notes(graph)


@SIZES
@pytest.mark.parametrize("header", ASKED)
def test_otherwise_the_first_offer_is_right(read, header, numbered, size):
    content, plain = export(header, ASKED[header], numbered, size)
    with pytest.raises(InputError, match="as in") as raised:
        read(content)
    assert shape(read(content, **first_offer(str(raised.value)))) == shape(read(plain))


@pytest.mark.parametrize("pattern", ["land_a land_b a b sum", "n a b EUR", "day a b sum"])
def test_a_wide_table_with_no_header_is_asked_about(read, pattern):
    content, plain = export("", pattern, False, 60)
    with pytest.raises(InputError) as raised:
        read(content, header=False)
    options = first_offer(str(raised.value))
    assert shape(read(content, header=False, **options)) == shape(read(plain))


@pytest.mark.parametrize(
    "content",
    ["txn_id,account,amount\nT1,A,5\nT2,A,6\n", "id,parent,name\n1,1,Ann\n2,1,Bo\n3,2,Cy\n"],
)
def test_two_columns_that_are_merely_left_over_are_not_taken(read, content):
    with pytest.raises(InputError, match="--source-column"):
        read(content)


def test_two_pairs_that_give_the_same_graph_are_no_doubt(read):
    assert shape(read("from_id,to_id,from_user,to_user\n1,2,a,b\n2,3,b,c\n")) == "1-2,2-3"


def test_an_account_number_that_two_banks_use(read):
    content = "from_bank,from_account,to_bank,to_account\nA,1,B,2\nB,1,B,2\n"
    options = first_offer(next(note for note in read(content).notes if "1 id beside" in note))
    graph = read(content, table="bank,no,kind\nA,1,x\nB,1,y\n", id_column="bank+no", **options)
    assert shape(graph) == "A:1-B:2,B:1-B:2"
    assert graph.labels == {"A:1": "x", "B:1": "y", "B:2": "unlabelled"}
    assert "beside" not in notes(read(content.replace("B,1", "A,1")))


def test_joined_ids_never_collide_and_a_name_may_have_a_plus(read):
    graph = read("p,q,r,s\na:b,c,a,b:c\n", source_column="p+q", target_column="3+4")
    assert len(graph.edges) == 1
    assert shape(read("x+y,z,w\n1,2,3\n", source_column="x+y", target_column="w")) == "1-3"


def test_neo4j_id_spaces_and_node_files(read):
    content = ":START_ID(Customer),:END_ID(Merchant)\n1,1\n"
    with pytest.raises(InputError, match="--bipartite"):
        read(content)
    nodes = "name,no:ID(P),:LABEL\nAnn,1,Firm\n"
    graph = read(":START_ID(P),:END_ID(P)\n1,2\n", table=nodes, label_column=":LABEL")
    assert graph.labels == {"1": "Firm", "2": "unlabelled"}


@pytest.mark.parametrize("memo", [r'"say \"hi\", Bo"', r'"a \",b"', r'"C:\"', '"a\nb"'])
def test_quotes_as_spark_and_the_standard_write_them(read, memo):
    assert shape(read(f"memo,src,dst\n{memo},1,2\nx,2,3\n")) == "1-2,2-3"
