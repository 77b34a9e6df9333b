"""Columns, preambles and rows of statements, under names that the vocabulary does not know."""

import re
import shlex

import pytest

from fedkcore.graphs import InputError, ReadOptions, load_graph
from tests.graphs.shapes import notes, shape
from tests.graphs.statements import IDS, PAIRS, is_right, rows, table

MEASURES_FIRST = [
    ("Fecha;Valor;Ordenante;Beneficiario", "{d:02}/03/25;{e:02}/03/25;{a};{b}"),
    ("Datum\tValuta\tOd\tKomu", "{d}. 3. 2025\t{e}. 3. 2025\t{a}\t{b}"),
    ("Data|Księgowanie|Nadawca|Odbiorca", "{d} maj 2025|{e} maj 2025|{a}|{b}"),
    ("日付,起算日,依頼人,受取人", "2025年3月{d}日,2025年3月{e}日,{a},{b}"),
    ("Datum,Rente,Van,Naar", "202503{d:02},202503{e:02},{a},{b}"),
    ("Dag,Valør,Fra,Til", "2503{d:02},2503{e:02},{a},{b}"),
    ("Giorno,Valuta,Da,Verso", "457{d:02},457{e:02},{a},{b}"),
    ("Début,Fin,Appelant,Appelé", "10:{d:02}:00,10:{e:02}:00,{a},{b}"),
    ("Alku,Loppu,Soittaja,Vastaaja", "17400000{d:02},17400000{e:02},{a},{b}"),
    ("Débit;Crédit;Émetteur;Bénéficiaire", "{sum},00 €;{other},00 €;{a};{b}"),
    ("Borç,Alacak,Bakiye,Gönderen,Alan", "{out},{in},{left},{a},{b}"),
    ("Brutto,Netto,Wer,Wem", "{sum}.00,{other}.00,{a},{b}"),
    ("金額,手数料,依頼人,受取人", "{sum},{other},{a},{b}"),
    ("from,to,Wer,Wem", "{d:02}.03.25,{e:02}.03.25,{a},{b}"),
    ("from,to,Wer,Wem", "202503{d:02},202503{e:02},{a},{b}"),
    ("source,target,Wer,Wem", "${sum},${other},{a},{b}"),
    ("", "{d:02}-MAR-25,{e:02}-MAR-25,{a},{b}"),
    ("", "{sum}.50;{other}.50;{a};{b}"),
    ("", "{out},{in},{a},{b}"),
    ("", "17400000{d:02} 17400000{e:02} {a} {b}"),
    ("", "457{n:02},457{sum},{a},{b}"),
    ("Mes,Periodo,De,Para", "2025-{d:02},2025-{d:02},{a},{b}"),
    ("", "{d}\t{a}\t{b}"),
    ("", "521{n:02} {a} {b}"),
    ("", "{a},2025-03-{d:02},{b}"),
]


@pytest.mark.parametrize("ids", ["iban", "number"])
@pytest.mark.parametrize(("header", "pattern"), MEASURES_FIRST)
def test_dates_and_amounts_are_not_the_ends(read, header, pattern, ids):
    content = table(header, pattern, ids)
    try:
        graphs = [read(content)]
    except InputError as error:
        offers = map(shlex.split, re.findall(r"(--source-column .*?) \(as in", str(error)))
        graphs = [read(content, source_column=one[1], target_column=one[3]) for one in offers]
    assert any(is_right(graph, ids) for graph in graphs)


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("from,to", "2025-03-{d:02},2025-03-{e:02}"),
        ("", "{d:02}.03.2025;{e:02}.03.2025"),
        ("Soll;Haben", "{sum},00;{other},00"),
        ("Fecha,Cargo,Abono,Nombre", "2025-03-{d:02},{out},{in},{B}"),
        ("Data,Nome,Importo", "{d}/3/25,{B},-{sum}"),
        ("Pvm;Saaja;Viesti;Määrä", "{d}.3.2025;{B};lasku {sum};-{sum},00"),
        ("Naam;Omschrijving;Bedrag", "{B};pin {n};-{sum},00"),
        ("Naam;Rekening;Bedrag", "{B};{b};{sum},00"),
        ("Date,Name,Account,Amount", "2025-03-{d:02},{B},{b},{sum}"),
        ("Date,Counterparty name,Counterparty IBAN,Reference", "2025-03-{d:02},{B},{b},R{n}"),
        ("", "{B}\t{b}\t{sum}.00"),
    ],
)
def test_one_accounts_statement_is_no_graph_by_itself(read, header, pattern):
    with pytest.raises(InputError, match="--source-id"):
        read(table(header, pattern))


@pytest.mark.parametrize(
    "content",
    [
        "1.1,1.2\n1.2,2.1\n2.1,1.1\n",
        "source,target,weight\n1.1,1.2,1\n1.2,2.1,2\n2.1,1.1,2\n",
        "10.0.0.1 10.0.0.2 5\n10.0.0.2 192.168.100.200 5\n10.0.0.1 192.168.100.200 7\n",
        "source,target,day\n20240101,20240102,x\n20240102,20240103,x\n20240103,20240101,y\n",
        "1 2 0.5\n3 4 0.5\n5 6 0.7\n",
        "0 1 0.5\n0 2 0.5\n3 0 0.7\n",
        "payer,payee,amount\nAnn,X1,5\nBo,X2,5\nCy,X3,5\n",
        "gene,disease,score\nG1,flu,0.5\nG1,gout,0.1\nG2,flu,0.2\n",
    ],
)
def test_ids_may_resemble_them(read, content):
    assert len(read(content).edges) == 3


def test_source_id(read):
    content = table("Päivä;Saaja;Tili;Määrä", "{d}.3.2025;{B};{b};-{sum},00")
    star = {frozenset(("me", IDS["iban"][b])) for _, b in PAIRS}
    graph = read(content, source_id="me", target_column="Tili")
    assert set(map(frozenset, graph.edges)) == star
    assert "--missing" not in notes(graph)
    assert (
        shape(read("Dag,Til\n1.3.2025,Bo\n2.3.2025,Cy\n3.3.2025,Cy\n", source_id="A"))
        == "A-Bo,A-Cy"
    )
    with pytest.raises(InputError, match=r"--target-column one of .*'Tili'"):
        read(content, source_id="me")
    with pytest.raises(InputError, match="either --source-id or --source-column"):
        read(content, source_id="me", source_column="Saaja", target_column="Tili")


PREAMBLES = [
    "Titular;Oficina;Divisa\nEjemplo SA;0418;EUR\nSaldo;1.000,00\n",
    "Conta;12345;;;\nPeríodo;01/03/2025;31/03/2025;;\n2025;;;;\n",
    "Client;Agence;Devise;Mois\nDupont;Lyon;EUR;Mars\n",
    "From;01.03.2025;To;31.03.2025\n\n",
    "Rekening;Naam;Munt;Saldo\n123456;Voorbeeld BV;EUR;5,00\n\n",
    "Cuenta 123, saldo 1.000,00\nDesde;01/03/2025\n" * 14,
]


@pytest.mark.parametrize("columns", [{}, {"source_column": "Origen", "target_column": "Destino"}])
@pytest.mark.parametrize("preamble", PREAMBLES)
def test_a_preamble_is_skipped_or_leads_to_the_option(read, preamble, columns):
    content = preamble + table("Fecha;Origen;Destino;Importe", "{d}/3/2025;{a};{b};{sum},00")
    try:
        graph = read(content, **columns)
    except InputError as error:
        graph = read(
            content, skip_rows=int(re.search(r"--skip-rows (\d+)", str(error))[1]), **columns
        )
    assert is_right(graph)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (":20:X\n:25:123/456\n:28C:1\n:60F:C250301EUR9,00\n:61:250302D5,00NTRF\n", "MT940"),
        ("{1:F01TESTBEBBAXXX}{2:O940}{4:\n:20:X\n:25:1\n:60M:C250301EUR9,00\n-}", "MT940"),
        ("OFXHEADER:100\nDATA:OFXSGML\n\n<OFX>\n<TRNAMT>-5.00\n", "OFX"),
        ('<?xml version="1.0"?>\n<?OFX OFXHEADER="200"?>\n<OFX></OFX>', "OFX"),
        ('<d:Document xmlns:d="urn:iso:std:iso:20022:tech:xsd:pain.001.001.09"/>', "ISO 20022"),
    ],
)
def test_bank_formats_are_refused_by_name(read, content, name):
    with pytest.raises(InputError, match=f"{name}.* CSV"):
        read(content, "statement.csv")


@pytest.mark.parametrize(
    "where",
    [["Stato=eseguito"], ["stato != Annullato", "Stato!="], ["1=Eseguito", "Stato=Pagato"]],
)
def test_where(read, where):
    foot = "Annullato;X1;X2;?\nANNULLATO;X1;;5\n;Saldo;;5\n"
    content = table("Stato;Da;Verso;Importo", "Eseguito;{a};{b};{sum}", foot=foot)
    graph = read(content, where=where, source_column="Da", target_column="3", amount_column="4")
    assert is_right(graph)
    assert "--where left out 3 rows" in notes(graph)
    assert ("no row has 'Pagato'" in notes(graph)) == ("Stato=Pagato" in where)


def test_a_where_that_cannot_work_is_refused(read):
    for where, message in [
        ("kind=z", "2 rows, which is all; no row has 'z' in column 'kind', which has 'x', 'y'"),
        ("kind", "COLUMN=VALUE"),
        ("sort=x", "no column 'sort'"),
    ]:
        with pytest.raises(InputError, match=message):
            read("from,to,kind\n1,2,x\n2,3,y\n", where=where)
    with pytest.raises(InputError, match="--where does not apply"):
        load_graph([(1, 2)], ReadOptions(where=["kind=x"]))


def with_row(header, pattern, row, ids="iban"):
    """The row is the first of `rows`, written otherwise and placed among them."""
    lines = rows(pattern, ids)
    return "".join([header + "\n", *lines[1:9], rows(row, ids)[0], *lines[9:]])


STRAYS = ['"el "Sol" dos"', '"sin cerrar', '"Sol" dos', '"tubo 5""', 'tubo 5"', '"{{"a":"b"}}"']


@pytest.mark.parametrize("memo", STRAYS)
@pytest.mark.parametrize("layout", ["{a};{b};M", '"{a}","{b}",M,"5"', "M\t{a}\t{b}", '{a},M,"{b}"'])
def test_a_stray_quote_in_a_column_that_we_ignore(read, layout, memo):
    header = layout.format(a="from", b="to").replace("M", "nota").replace("5", "sum")
    plain = '"x"' if '"' in layout else "x"
    assert is_right(read(with_row(header, layout.replace("M", plain), layout.replace("M", memo))))


@pytest.mark.parametrize("row", ['x,"{a},{b}', 'x,{a},"{b}" y', '"el "Sol", dos",{a},{b}'])
def test_a_stray_quote_that_touches_or_shifts_an_end(read, row):
    with pytest.raises(InputError, match=r"line 10: .*(--no-quotes|shifted)"):
        read(with_row("nota,from,to", "x,{a},{b}", row))


@pytest.mark.parametrize("layout", ["{a};{b};{sum};M", "M\t{a}\t{b}", "{a}|M|{b}"])
@pytest.mark.parametrize("ids", ["iban", "name"])
def test_two_quotes_that_swallow_rows(read, layout, ids):
    header = layout.format(a="from", b="to", sum="sum").replace("M", "nota")
    lines = [line.replace("\0", "x") for line in rows(layout.replace("M", "\0"), ids)]
    for at, memo in ((3, '"abre'), (7, 'cierra"')):
        lines[at] = rows(layout.replace("M", memo), ids)[at]
    content = "".join([header + "\n", *lines])
    assert re.search(r"line 5 takes 4 more .* --no-quotes", notes(read(content)))
    assert is_right(read(content, no_quotes=True), ids)


def test_swallowed_labels_are_noticed_and_a_memo_of_several_lines_is_not(read):
    labels = 'id,label,nota\n1,a,"x\n2,b,y"\n3,c,z\n'
    assert "--label-no-quotes" in notes(read("1 2\n2 3\n", table=labels, label_column="label"))
    graph = read("1 2\n2 3\n", table=labels, label_column="label", label_no_quotes=True)
    assert graph.labels == {"1": "a", "2": "b", "3": "c"}
    content = with_row("from,to,nota", "{a},{b},x", '{a},{b},"Calle Sol\nuno, dos, tres"')
    assert "quote" not in notes(read(content)).replace("test_", "").split("graph.txt", 1)[1]


NAMED = {"source_column": "Da", "target_column": "Verso"}


@pytest.mark.parametrize("ids", ["iban", "number", "name"])
@pytest.mark.parametrize(
    ("header", "pattern", "row"),
    [
        ("Nome,Da,Verso,Importo", "{A},{a},{b},5.00", "Sol, SL,{a},{b},5.00"),
        ("Nome;Da;Verso;Nota", "{A};{a};{b};", "Sol; SL;{a};{b};"),
        ("Nome;Da;Verso;", "{A};{a};{b};", "Sol; SL;{a};{b};"),
        ("Importo,Da,Verso", "{sum},{a},{b}", "1,234,{a},{b}"),
        ("Da,Nome,Verso,Nota", "{a},{A},{b},x", "{a},Sol, SL,{b},x"),
    ],
)
def test_a_row_whose_ends_may_have_shifted_is_refused(read, header, pattern, row, ids):
    with pytest.raises(InputError, match=r"line 10: .* may have shifted"):
        read(with_row(header, pattern, row, ids), **NAMED)


@pytest.mark.parametrize(
    ("header", "pattern", "ids"),
    [
        ("Da,Verso,Nota", "{a},{b},x", "number"),
        ("Nome,Da,Verso,Nota", "{A},{a},{b},x", "iban"),
        ("Da,Verso,Importo,Nota", "{a},{b},5.00,x", "name"),
    ],
)
def test_extra_cells_that_surely_follow_the_ends(read, header, pattern, ids):
    graph = read(with_row(header, pattern, pattern + ", maggio", ids), **NAMED)
    assert is_right(graph, ids)
    assert "1 row had more cells than the header, such as line 10" in notes(graph)
